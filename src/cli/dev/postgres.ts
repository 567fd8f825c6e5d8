import type { Mapping } from "../../stores/postgres/tables/mapping.ts";
import { WRANGLER_CONFIG } from "../package.ts";
import { setUpTables } from "../postgres/setup.ts";
import type { PostgresUrl } from "../postgres/url.ts";
import { describeMapping, prepareMapping, refuseUnlistedTenants } from "../tables/prepare.ts";
import { entriesInFile } from "../tables/source.ts";
import { selectLocally } from "./local-database.ts";
import type { State } from "./state.ts";

/** Checks the mapping in `file`, if there is one, and then sets the gateway's own tables up where it may. */
export async function preparePostgres(url: PostgresUrl, state: State, file?: string, listedTenants?: string[]) {
  let mapping: Mapping | undefined;
  if (file !== undefined) {
    const entries = entriesInFile(file);
    refuseUnlistedTenants(entries, listedTenants);
    mapping = await prepareMapping(entries, url, async () =>
      selectLocally(state.folder, WRANGLER_CONFIG, "SELECT id, slug FROM tenants"),
    );
    console.log(describeMapping(mapping));
  }
  if (mapping?.hasOwnTables !== false) console.log(await setUpTables(url));
  return mapping;
}
