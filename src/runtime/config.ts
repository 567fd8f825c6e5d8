import * as z from "zod";
import { ApiError } from "../rules/errors.ts";
import { sha256 } from "./crypto/secrets.ts";
import { hostname, slug } from "./http/fields.ts";

/** The bindings. Variables and secrets arrive on the same object and are read through `configOf`. */
export interface Env {
  DB: D1Database;
  ALLOWLISTS: KVNamespace;
  LIMITER: DurableObjectNamespace;
  EMBEDDED_STORE: DurableObjectNamespace;
  RECORD_STORE?: Fetcher;
  EMAIL?: SendEmail;
}

const secret = z
  .string("is missing: run `fyso-gateway deploy` or `wrangler secret put`, or locally run `npm start` once")
  .min(32, "must have at least 32 characters, such as the output of `openssl rand -hex 32`");

const baseUrl = z
  .url({ protocol: /^https?$/, error: "must be a URL such as https://example.com" })
  .refine((url) => !/[?#]|\/\/[^/]*@/.test(url), "must have no query, fragment or user name")
  .transform((url) => url.replace(/\/+$/, ""));

function wholeNumber(min: number, max: number) {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.coerce.number(error).int(error).min(min, error).max(max, error);
}

const offByDefault = z
  .preprocess((value) => String(value), z.enum(["true", "false"], "must be true or false"))
  .transform((value) => value === "true")
  .default(false);

const SLUGS_RULE = "must be tenants' slugs with commas between them, such as shop,blog";

const slugs = z
  .string(SLUGS_RULE)
  .refine((text) => text.split(",").every((part) => slug.safeParse(part).success), SLUGS_RULE)
  .transform((text): ReadonlySet<string> => new Set(text.split(",").map((part) => slug.parse(part))));

const variables = z.object({
  OPERATOR_TOKEN: secret,
  JWT_SECRET: secret,
  JWT_SECRET_PREVIOUS: secret.optional(),
  SECRETS_KEY: secret.optional(),
  SECRETS_KEY_PREVIOUS: secret.optional(),
  BASE_DOMAIN: hostname.default("localhost"),
  PUBLIC_URL: baseUrl.optional(),
  DOMAIN_TARGET: hostname.optional(),
  DNS_RESOLVER_URL: baseUrl.default("https://cloudflare-dns.com/dns-query"),
  SAAS_ZONE_ID: z.string().trim().optional(),
  SAAS_API_TOKEN: z.string().trim().optional(),
  SAAS_API_URL: baseUrl.default("https://api.cloudflare.com/client/v4"),
  MAIL_FROM: z.string().includes("@", "must be an email address").optional(),
  RECORD_STORE_URL: baseUrl.optional(),
  RECORD_STORE_TOKEN: z.string().trim().optional(),
  RECORD_STORE_TENANTS: slugs.optional(),
  RECORD_STORE_MAPPED_TENANTS: z.union([z.literal("*"), slugs], `${SLUGS_RULE}, or *`).optional(),
  RECORD_STORE_ROW_FILTERS: offByDefault,
  RECORD_STORE_CONDITIONS: offByDefault,
  RECORD_STORE_STRICT: offByDefault,
  ALLOW_LOOPBACK_PROVIDERS: offByDefault,
  RECORD_STORE_KIND: z.literal("postgres", "must be postgres, or not set").optional(),
  RECORD_STORE_TIMEOUT_MS: wholeNumber(1, 600_000).default(15_000),
  ACCESS_LEASE_MS: wholeNumber(0, 20_000).default(1000),
  REQUEST_LOG: z.enum(["all", "refusals"], "must be all or refusals").default("all"),
  ACTIVITY: z.enum(["on", "off"], "must be on or off").default("on"),
  AUDIT_RETENTION_DAYS: wholeNumber(1, 36_500).default(365),
});

export type Config = z.output<typeof variables> & {
  operatorDigest: string;
  /** Every secret whose signatures are accepted, the current one first. */
  signingSecrets: string[];
};

/** Whether the deployment has a record store besides the embedded one. */
export const hasOtherStore = (env: Env, config: Pick<Config, "RECORD_STORE_URL">): boolean =>
  Boolean(env.RECORD_STORE || config.RECORD_STORE_URL);

function missingBindings(env: Env, config?: z.output<typeof variables>): string[] {
  const required: (keyof Env)[] = ["DB", "ALLOWLISTS", "LIMITER"];
  if (config && (!hasOtherStore(env, config) || config.RECORD_STORE_TENANTS)) required.push("EMBEDDED_STORE");
  return required.filter((name) => !env[name]).map((name) => `the binding ${name} is missing from wrangler.toml`);
}

function readConfig(env: Env): Config {
  const given = Object.fromEntries(Object.entries(env).filter(([, value]) => value !== ""));
  const { data, error } = variables.safeParse(given);
  const problems = [
    ...(error?.issues.map((issue) => `${issue.path.join(".")} ${issue.message}`) ?? []),
    ...missingBindings(env, data),
  ];
  if (!data || problems.length > 0) {
    throw new ApiError("UNAVAILABLE", `The gateway is not set up: ${problems.join("; ")}.`);
  }
  return {
    ...data,
    operatorDigest: sha256(data.OPERATOR_TOKEN.trim()),
    signingSecrets: data.JWT_SECRET_PREVIOUS ? [data.JWT_SECRET, data.JWT_SECRET_PREVIOUS] : [data.JWT_SECRET],
  };
}

let latest: { env: Env; config: Config } | undefined;

/** The checked settings. Throws a 503 that names the fix while anything is missing or malformed. */
export function configOf(env: Env): Config {
  if (latest?.env !== env) latest = { env, config: readConfig(env) };
  return latest.config;
}
