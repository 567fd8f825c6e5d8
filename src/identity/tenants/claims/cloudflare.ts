// The custom hostnames API of Cloudflare for SaaS.
import * as z from "zod";
import type { Config } from "../../../runtime/config.ts";
import { ask } from "./ask.ts";

const SSL = { method: "http", type: "dv" };
const DUPLICATE = 1406;
const NOT_FOUND = 1436;
/** These come with a 404 too, but say that the zone's id is wrong. */
const NO_SUCH_PATH = [7000, 7003];

const envelope = z.object({
  success: z.boolean().optional(),
  errors: z.array(z.object({ code: z.number() })).nullish(),
  result: z.unknown().optional(),
});

const customHostname = z.object({
  id: z.string().min(1),
  hostname: z.string(),
  status: z.string().default("pending"),
  verification_errors: z.array(z.string()).nullish(),
  ssl: z
    .object({
      status: z.string().optional(),
      validation_errors: z.array(z.object({ message: z.string() })).nullish(),
    })
    .nullish(),
});

export type CustomHostname = z.output<typeof customHostname>;

/** Its message is for the tenant's owner, so it never quotes Cloudflare's, which may speak of the operator's account. */
export class CloudflareError extends Error {
  /** Nothing if no answer came, in which case the request may still take effect. */
  readonly status?: number;
  readonly code?: number;

  constructor(message: string, status?: number, code?: number) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

function inWords(status: number, code = 0): string {
  if (code === 1404) return "Cloudflare for SaaS is not enabled on the gateway's zone. The operator must enable it.";
  if (code === 1405) return "The gateway has used up its quota of custom hostnames. The operator must raise it.";
  if (code === DUPLICATE) return "Cloudflare already has a custom hostname of this name, which must be removed first.";
  if (code >= 1407 && code <= 1411) return `Cloudflare does not accept this name (error ${code}).`;
  if (status === 401 || status === 403 || NO_SUCH_PATH.includes(code))
    return "Cloudflare refused the gateway. The operator must check SAAS_ZONE_ID, and that SAAS_API_TOKEN has SSL and Certificates Write.";
  return `Cloudflare failed (${code ? `error ${code}` : `HTTP ${status}`}). Check again shortly.`;
}

async function request<Result>(
  config: Config,
  method: string,
  path: string,
  result: z.ZodType<Result>,
  body?: object,
): Promise<Result> {
  const answer = await ask(`${config.SAAS_API_URL}/zones/${config.SAAS_ZONE_ID}/custom_hostnames${path}`, {
    method,
    headers: { Authorization: `Bearer ${config.SAAS_API_TOKEN}`, "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
  });
  if (!answer) throw new CloudflareError("Cloudflare did not answer. Check again shortly.");
  const { data } = envelope.safeParse(answer.json);
  const code = data?.errors?.[0]?.code;
  if (!answer.ok || data?.success === false)
    throw new CloudflareError(inWords(answer.status, code), answer.status, code);
  const parsed = result.safeParse(data?.result);
  if (!data || !parsed.success)
    throw new CloudflareError("Cloudflare's answer could not be read. Check again shortly.", answer.status);
  return parsed.data;
}

function unlessGone(error: unknown): undefined {
  if (!(error instanceof CloudflareError)) throw error;
  const { status, code = 0 } = error;
  if (code === NOT_FOUND || (status === 404 && code !== 0 && !NO_SUCH_PATH.includes(code))) return undefined;
  throw error;
}

const pathOf = (id: string) => `/${encodeURIComponent(id)}`;

export const managesHostnames = (config: Config): boolean => Boolean(config.SAAS_ZONE_ID && config.SAAS_API_TOKEN);

export const readHostname = (config: Config, id: string) =>
  request(config, "GET", pathOf(id), customHostname).catch(unlessGone);

/** The filter is not trusted to match exactly. */
export async function findHostname(config: Config, hostname: string): Promise<CustomHostname | undefined> {
  const matches = await request(config, "GET", `?hostname=${hostname}`, z.array(customHostname));
  return matches.find((each) => each.hostname === hostname);
}

/** A duplicate is the work of an attempt whose answer was lost, or of the operator, and is taken over. */
export async function createHostname(config: Config, hostname: string): Promise<CustomHostname> {
  try {
    return await request(config, "POST", "", customHostname, { hostname, ssl: SSL });
  } catch (error) {
    const isDuplicate = error instanceof CloudflareError && error.code === DUPLICATE;
    const existing = isDuplicate && (await findHostname(config, hostname));
    if (!existing) throw error;
    return existing;
  }
}

/** Cloudflare gives up on a name whose CNAME comes late. Sending the same settings makes it start again. */
export const restartValidation = (config: Config, id: string) =>
  request(config, "PATCH", pathOf(id), customHostname, { ssl: SSL });

export const deleteHostname = (config: Config, id: string) =>
  request(config, "DELETE", pathOf(id), z.unknown()).catch(unlessGone);
