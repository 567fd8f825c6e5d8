import { listedTenants, STORE_TENANTS } from "../postgres/config.ts";
import { describeMapping, prepareMapping, refuseUnlistedTenants } from "../tables/prepare.ts";
import { entriesInMapping } from "../tables/source.ts";
import { bindingIn } from "./deployed.ts";
import type { Deployment, Step } from "./deployment.ts";

async function readTenants({ wrangler, database }: Deployment) {
  if (!database.id) return undefined;
  const query = ["--command", "SELECT id, slug FROM tenants"];
  return wrangler(["d1", "execute", "DB", "--remote", "--json", ...query])
    .then((output) => JSON.parse(output)[0].results)
    .catch(() => undefined);
}

/** The setting as it will be after the upload. */
function storeTenants({ rehearsal, deployed }: Deployment): string[] | undefined {
  const live = bindingIn(deployed, STORE_TENANTS);
  const kept = live && rehearsal.keptTypes.includes(live.type) ? live : undefined;
  return listedTenants((bindingIn(rehearsal.bindings, STORE_TENANTS) ?? kept)?.text);
}

/** Without the database's URL, the deployed mapping stays as it is. */
export const MAPPING_STEP: Step = {
  title: "Check the mapping of your own tables",
  applies: ({ mappingEntries, postgres }) => mappingEntries || postgres?.mapping,
  async run(deployment) {
    const { postgres = {}, mappingEntries, say } = deployment;
    const entries = mappingEntries ?? (postgres.mapping ? entriesInMapping(postgres.mapping) : []);
    refuseUnlistedTenants(entries, storeTenants(deployment));
    if (postgres.url)
      postgres.mapping = await prepareMapping(entries, postgres.url, () => readTenants(deployment), "require");
    if (postgres.mapping) say(`   ${describeMapping(postgres.mapping)}`);
  },
};
