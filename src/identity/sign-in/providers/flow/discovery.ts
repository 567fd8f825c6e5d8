import * as z from "zod";
import { ApiError } from "../../../../rules/errors.ts";
import type { Config } from "../../../../runtime/config.ts";
import type { Call } from "../../../../runtime/http/call.ts";
import { BoundedMap, kilobytesOf } from "../../../../runtime/isolate/bounded-map.ts";
import { SharedReads } from "../../../../runtime/isolate/shared-reads.ts";
import { HOUR, SECOND } from "../../../../runtime/time.ts";
import { fetchDocument } from "../key-sets.ts";
import { problemWithUrl, providerFailed } from "../outside-fetch.ts";
import type { ProviderRow } from "../rows.ts";
import { kindOf } from "./kinds/index.ts";
import type { Connection, Server } from "./kinds/kind.ts";

const FAILURE_LASTS_MS = 5 * SECOND;
/** Longer than a fetch can take. */
const LONGEST_READ_MS = 6 * SECOND;

const url = z.string().max(2000);
const words = z.array(z.string().max(100)).max(50).optional();

/** Only this much of a document is kept. */
const discoveryDocument = z.object({
  issuer: url,
  authorization_endpoint: url,
  token_endpoint: url,
  jwks_uri: url,
  userinfo_endpoint: url.optional(),
  response_modes_supported: words,
  token_endpoint_auth_methods_supported: words,
  id_token_signing_alg_values_supported: words,
  authorization_response_iss_parameter_supported: z.boolean().optional(),
});

const ENDPOINTS = ["authorization_endpoint", "token_endpoint", "jwks_uri", "userinfo_endpoint"] as const;

const withoutSlash = (issuer: string) => issuer.replace(/\/$/, "");

/** The provider's metadata as it is now, past the cache. */
export async function discover(config: Config, provider: ProviderRow): Promise<Server> {
  const kind = kindOf(provider);
  const asked = withoutSlash(provider.issuer ?? kind.issuer ?? "");
  if (kind.describe) return kind.describe(asked);
  const location = `${asked}/.well-known/openid-configuration`;
  const server = await fetchDocument(config, location, "discovery document", discoveryDocument);
  if (withoutSlash(server.issuer) !== asked && !kind.mayCallItself?.(server.issuer, asked))
    throw providerFailed("names another issuer in its discovery document than the one in its settings");
  for (const name of ENDPOINTS) {
    const problem = server[name] !== undefined && problemWithUrl(config, server[name]);
    if (problem) throw providerFailed(`has a discovery document whose ${name} ${problem}`);
  }
  return server;
}

/** Plain data, since it outlives the request that read it. */
type Known = { until: number } & ({ server: Server } | { failure: Pick<ApiError, "code" | "message"> });

const known = new BoundedMap<Known>(2000, kilobytesOf);
const reads = new SharedReads<Known>({
  maxWaitMs: LONGEST_READ_MS,
  mayJoin: (call, { readAt }) => call.startedAt < readAt + LONGEST_READ_MS,
});

async function load(config: Config, provider: ProviderRow, name: string): Promise<Known> {
  const outcome = await discover(config, provider).then(
    (server): Known => ({ server, until: Date.now() + HOUR }),
    (error): Known => {
      if (!(error instanceof ApiError) || error.code === "VALIDATION_ERROR") throw error;
      return { failure: { code: error.code, message: error.message }, until: Date.now() + FAILURE_LASTS_MS };
    },
  );
  known.set(name, outcome);
  return outcome;
}

/** Parallel requests share a fetch, and a failure is remembered, so visitors cannot make the gateway flood a provider. */
export async function connect(call: Call, provider: ProviderRow): Promise<Connection> {
  const name = `${provider.id} ${provider.revision}`;
  let outcome = known.get(name);
  if (!outcome || outcome.until <= Date.now())
    outcome = (await reads.read(call, name, () => load(call.config, provider, name))).value;
  if ("failure" in outcome) throw new ApiError(outcome.failure.code, outcome.failure.message);
  return { call, provider, server: outcome.server };
}
