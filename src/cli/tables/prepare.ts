// Everything that `dev` and `deploy` check before they serve a mapping. Nothing here changes the database.

import type { Mapping } from "../../stores/postgres/tables/mapping.ts";
import { CliError } from "../errors.ts";
import { connected, reading } from "../postgres/connect.ts";
import { explainingFailures } from "../postgres/setup.ts";
import type { PostgresUrl } from "../postgres/url.ts";
import { compileEntries } from "./compile.ts";
import { type Entry, slugsIn } from "./file.ts";
import { type ReadTenants, readCollections, readStanding, refuseHiding } from "./own-tables.ts";

/** `listed` is the setting RECORD_STORE_TENANTS. The other tenants never reach PostgreSQL. */
export function refuseUnlistedTenants(entries: Entry[], listed?: string[]): void {
  for (const entry of entries) {
    const slug = listed && slugsIn(entry)?.find((slug) => !listed.includes(slug));
    if (!slug) continue;
    const fault = `RECORD_STORE_TENANTS keeps the tenant ${slug} on the embedded store`;
    entry.refuse([entry.tenant ? "tenant" : "tenant_values", slug], `${fault}. Add it to that setting.`);
  }
}

export function prepareMapping(entries: Entry[], url: PostgresUrl, readTenants: ReadTenants, defaultSslMode?: string) {
  const address = url.forDriver(defaultSslMode);
  return explainingFailures(url, async (): Promise<Mapping> => {
    const standing = await connected(address, readStanding);
    if (!standing.isSupported) throw new CliError("The database must be PostgreSQL 13 or later, in UTF-8.");
    const readOnly = "This connection is read-only. Set writable = false, or give the URL of the primary.";
    if (standing.isReadOnly) entries.find(({ writable }) => writable)?.refuse(["writable"], readOnly);

    const hasOwnTables = standing.canCreate && !standing.isReadOnly;
    const mapping = await compileEntries(entries, address, hasOwnTables);
    const collections = standing.isSetUp ? await reading(address, (client) => readCollections(client, standing)) : [];
    await refuseHiding(entries, collections, hasOwnTables, readTenants);
    return mapping;
  });
}

export function describeMapping({ entities, hasOwnTables }: Mapping): string {
  const names = new Set(entities.map(({ name, writable }) => (writable ? `${name} (writable)` : name)));
  const served = `Served from your own tables: ${[...names].join(", ")}.`;
  if (hasOwnTables) return served;
  const noKeys = entities.some(({ writable }) => writable) ? " An Idempotency-Key cannot be kept." : "";
  return `${served} This user may not create tables, so other entities are empty and read-only.${noKeys}`;
}
