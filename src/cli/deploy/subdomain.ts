import { CliError } from "../errors.ts";
import { inEffect, wantsWorkersDev } from "../wrangler/config.ts";
import { accountApi } from "./account-api.ts";
import type { Deployment } from "./deployment.ts";

async function lacksSubdomain(deployment: Deployment): Promise<boolean> {
  const ask = await accountApi(deployment);
  return !(await ask("/workers/subdomain"));
}

export async function requireSubdomain(deployment: Deployment): Promise<void> {
  const { config } = deployment;
  // Not every compliance region has workers.dev.
  if (!wantsWorkersDev(config) || inEffect(config).compliance_region || process.env.CLOUDFLARE_COMPLIANCE_REGION)
    return;
  // If the API cannot be reached, as behind a proxy, wrangler still checks during the upload.
  if (!(await lacksSubdomain(deployment).catch(() => false))) return;
  throw new CliError(
    "The account needs a workers.dev subdomain first. Choose one under Workers & Pages in Cloudflare's dashboard, " +
      "and run this again. Nothing was changed.",
  );
}
