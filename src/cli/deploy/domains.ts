// When it runs without a terminal, wrangler takes a custom domain away from whichever DNS record or Worker has it. This
// module checks for such a conflict first.

import { CliError } from "../errors.ts";
import { customDomainsIn, wantsWorkersDev, withChanges } from "../wrangler/config.ts";
import { accountApi } from "./account-api.ts";
import type { Deployment } from "./deployment.ts";
import { upload } from "./upload.ts";

interface Domain {
  id: string;
  hostname: string;
  service?: string;
  modified?: boolean;
}

interface Takeover {
  hostname: string;
  from: string;
}

const allowing = (hostnames: string[]) => hostnames.map((hostname) => `--allow-change ${hostname}`).join(" ");

const isAllowed = ({ allowedChanges }: Deployment, hostname: string) =>
  allowedChanges.some((name) => name.toLowerCase() === hostname.toLowerCase());

/** `undefined` if Cloudflare will not tell before the Worker exists. Asking for a changeset changes nothing. */
async function findTakeovers(deployment: Deployment): Promise<Takeover[] | undefined> {
  const { config, rehearsal } = deployment;
  const ask = await accountApi(deployment);
  const changeset = await ask<{ updated: Domain[]; conflicting: Domain[] }>(
    `/workers/scripts/${rehearsal.worker}/domains/changeset?replace_state=true`,
    customDomainsIn(config).map(({ pattern, zone_id, zone_name }) => ({ hostname: pattern, zone_id, zone_name })),
  );
  if (!changeset) return undefined;

  const takeovers = changeset.conflicting.map(({ hostname }) => ({ hostname, from: "its DNS record" }));
  for (const { id, hostname } of changeset.updated.filter(({ modified }) => modified)) {
    const { service } = (await ask<Domain>(`/workers/domains/records/${id}`)) ?? {};
    if (service !== rehearsal.worker)
      takeovers.push({ hostname, from: service ? `the Worker ${service}` : "another Worker" });
  }
  return takeovers;
}

/** `outcome` tells the user how far the deployment has come. */
export async function refuseTakeovers(deployment: Deployment, outcome = "Nothing was changed"): Promise<void> {
  const hostnames = customDomainsIn(deployment.config).map(({ pattern }) => pattern);
  const guarded = hostnames.filter((hostname) => !isAllowed(deployment, hostname));
  if (guarded.length === 0) return;

  function refuseUnknown({ message }: { message: string }): never {
    throw new CliError(
      `${outcome}, because Cloudflare did not tell whether ${guarded.join(" or ")} is in use: ${message}\n` +
        `Run this again. To go ahead whatever has the name now, add\n  ${allowing(guarded)}`,
    );
  }
  const takeovers = await findTakeovers(deployment).catch(refuseUnknown);
  if (!takeovers) {
    if (deployment.deployed || deployment.hasUncheckedDomains)
      refuseUnknown({ message: "it does not know the Worker" });
    deployment.hasUncheckedDomains = true;
    return;
  }

  const refused = takeovers.filter(({ hostname }) => !isAllowed(deployment, hostname));
  if (refused.length === 0) return;
  throw new CliError(
    [
      `${outcome}, because this deployment would`,
      ...refused.map(({ hostname, from }) => `  - take ${hostname} from ${from}`),
      "Choose another name in `routes`. If the change is meant, run this again with",
      `  ${allowing(refused.map(({ hostname }) => hostname))}`,
    ].join("\n"),
  );
}

/** Where the check needs the Worker to exist, it is first uploaded without its routes. */
export async function uploadWithDomains(deployment: Deployment): Promise<void> {
  if (deployment.hasUncheckedDomains) {
    const config = deployment.amendedConfig ?? deployment.config;
    const unrouted = { route: undefined, routes: [], workers_dev: wantsWorkersDev(config) };
    await upload({ ...deployment, amendedConfig: withChanges(config, unrouted) });
    await refuseTakeovers(deployment, "The Worker is uploaded without its routes");
  }
  await upload(deployment);
}
