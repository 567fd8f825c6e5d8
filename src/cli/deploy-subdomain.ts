import type { Deployment } from "./deployment.ts";
import { CliError } from "./errors.ts";
import { UNRECORDED } from "./wrangler.ts";
import { inEffect } from "./wrangler-config.ts";

const NO_SUBDOMAIN = 10007;

async function accountIdOf({ wrangler, config }: Deployment): Promise<string | undefined> {
  const chosen = inEffect(config).account_id || process.env.CLOUDFLARE_ACCOUNT_ID;
  if (chosen) return chosen;
  const { accounts } = JSON.parse(await wrangler(["whoami", "--json"]));
  return accounts.length === 1 ? accounts[0].id : undefined;
}

/** No command of wrangler tells this short of an upload, so the API is asked, with wrangler's login. */
async function lacksSubdomain(deployment: Deployment): Promise<boolean> {
  // Another region has another host, and its token must not go to this one.
  if (inEffect(deployment.config).compliance_region || process.env.CLOUDFLARE_COMPLIANCE_REGION) return false;
  const account = await accountIdOf(deployment);
  const { token } = JSON.parse(await deployment.wrangler(["auth", "token", "--json"], UNRECORDED));
  if (!account || !token) return false;
  const api = process.env.CLOUDFLARE_API_BASE_URL ?? "https://api.cloudflare.com/client/v4";
  const response = await fetch(`${api}/accounts/${account}/workers/subdomain`, {
    headers: { Authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(10_000),
  });
  const { errors } = (await response.json()) as { errors: { code: number }[] };
  return errors.some(({ code }) => code === NO_SUBDOMAIN);
}

export async function requireSubdomain(deployment: Deployment): Promise<void> {
  const { workers_dev, route, routes = [] } = inEffect(deployment.config);
  const wantsWorkersDev = workers_dev ?? (!route && routes.length === 0);
  // Where the answer cannot be had, as behind a proxy, wrangler still checks at the upload.
  if (!wantsWorkersDev || !(await lacksSubdomain(deployment).catch(() => false))) return;
  throw new CliError(
    "The account needs a workers.dev subdomain first. Choose one under Workers & Pages in Cloudflare's dashboard, " +
      "and run this again. Nothing was changed.",
  );
}
