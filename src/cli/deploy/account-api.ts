// Calls Cloudflare's API with wrangler's login, for facts that no wrangler command reports without uploading.

import { inEffect } from "../wrangler/config.ts";
import { UNRECORDED } from "../wrangler/run.ts";
import type { Deployment } from "./deployment.ts";

/** Cloudflare's error code for both "there is no such Worker" and "there is no workers.dev subdomain". */
const NOT_THERE = 10007;

/** Sends a GET, or a POST if there is a body, to a path under the account. Returns `undefined` if it is not found. */
export type AccountApi = <Result>(path: string, body?: unknown) => Promise<Result | undefined>;

async function accountIdOf({ wrangler, config }: Deployment): Promise<string> {
  const chosen = inEffect(config).account_id || process.env.CLOUDFLARE_ACCOUNT_ID;
  if (chosen) return chosen;
  const { accounts } = JSON.parse(await wrangler(["whoami", "--json"]));
  if (accounts.length !== 1) throw new Error("set CLOUDFLARE_ACCOUNT_ID to say which account");
  return accounts[0].id;
}

async function loginOf({ wrangler }: Deployment): Promise<Record<string, string>> {
  const { token, key, email } = JSON.parse(await wrangler(["auth", "token", "--json"], UNRECORDED));
  return token ? { Authorization: `Bearer ${token}` } : { "X-Auth-Key": key, "X-Auth-Email": email };
}

/** The host that wrangler would ask, as one region's token must not go to another's. */
function baseUrlOf({ config }: Deployment): string {
  const { CLOUDFLARE_API_BASE_URL, CF_API_BASE_URL, CLOUDFLARE_COMPLIANCE_REGION } = process.env;
  const region = CLOUDFLARE_COMPLIANCE_REGION || inEffect(config).compliance_region;
  const host = region === "fedramp_high" ? "api.fed.cloudflare.com" : "api.cloudflare.com";
  return CLOUDFLARE_API_BASE_URL ?? CF_API_BASE_URL ?? `https://${host}/client/v4`;
}

export async function accountApi(deployment: Deployment): Promise<AccountApi> {
  const account = `${baseUrlOf(deployment)}/accounts/${await accountIdOf(deployment)}`;
  const login = await loginOf(deployment);
  return async <Result>(path: string, body?: unknown) => {
    const response = await fetch(account + path, {
      method: body ? "POST" : "GET",
      headers: { ...login, "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(10_000),
    });
    const { result, errors } = (await response.json()) as {
      result?: Result;
      errors?: { code: number; message: string }[];
    };
    if (response.ok && result) return result;
    if (errors?.some(({ code }) => code === NOT_THERE)) return undefined;
    throw new Error(errors?.[0]?.message ?? `the answer was ${response.status}`);
  };
}
