import { type Mapping, mappedTenants, mappingVars } from "../../stores/postgres/tables/mapping.ts";
import { reading } from "../postgres/connect.ts";
import { readTables } from "./catalogue.ts";
import { compileEntity } from "./entity.ts";
import { type Entry, readEntries } from "./file.ts";

/** A Worker on the free plan has 64 variables, of 5 KB each. Some are left for other uses. */
const MAX_VARIABLES = 56;
const MAX_VARIABLE_BYTES = 5000;

function checkSize(mapping: Mapping, { refuse }: Entry): void {
  const tooLarge = "With this entry the mapping is too large for a Worker's variables.";
  if (Object.keys(mappingVars(mapping)).length > MAX_VARIABLES)
    refuse([], `${tooLarge} Take out the entities and columns that you do not serve.`);
  if (mappedTenants(mapping).length > MAX_VARIABLE_BYTES)
    refuse([], `${tooLarge} For so many tenants, use a tenant_column that holds their slugs, without tenant_values.`);
}

/** Checks entries against the database, and changes nothing there. A mistake is a `CliError` that names its line. */
export function compileEntries(entries: Entry[], url: string, hasOwnTables: boolean): Promise<Mapping> {
  return reading(url, async (client) => {
    const [schemas, names] = [entries.map(({ schema }) => schema), entries.map(({ table }) => table)];
    const tables = await readTables(client, schemas, names);
    const mapping: Mapping = { entities: [], hasOwnTables };
    for (const entry of entries) {
      const table = tables.find(({ schema, name }) => schema === entry.schema && name === entry.table);
      mapping.entities.push(await compileEntity(client, entry, table));
      checkSize(mapping, entry);
    }
    return mapping;
  });
}

export const compileMapping = async (text: string, url: string, { hasOwnTables }: { hasOwnTables: boolean }) =>
  compileEntries(readEntries(text), url, hasOwnTables);
