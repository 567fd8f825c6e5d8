// Checks one entry of a mapping against its table.

import pg from "pg";
import type { Column, MappedEntity, Tenancy } from "../../stores/postgres/tables/mapping.ts";
import { attempt, type Table, type TableColumn } from "./catalogue.ts";
import type { Entry } from "./file.ts";
import { faultOfKey } from "./keys.ts";
import type { Served } from "./types.ts";

const isOneOf = (served: Served | undefined, kinds: Column["kind"][]) =>
  Boolean(served && !served.isArray && kinds.includes(served.kind));

export const isDate = (served?: Served): boolean => isOneOf(served, ["date", "timestamp", "timestamptz"]);
const isSearchable = (served?: Served): boolean => served?.kind === "text" || served?.kind === "spelt";

type ServedColumn = TableColumn & { served: Served };

function findColumn({ refuse }: Entry, table: Table, setting: string, name: string): ServedColumn {
  const refuseIt = (message: string) => refuse([setting, name], message);
  const column = table.columns.find((column) => column.name === name);
  if (!column) {
    const names = table.columns.map(({ name }) => name).join(", ");
    return refuseIt(`${table.sqlName} has no column "${name}". Choose one of ${names}.`);
  }
  if (!column.canRead) {
    const grant = `GRANT SELECT ON ${table.sqlName} TO ${table.role}`;
    return refuseIt(`This user may not read the column "${name}". Have its owner run \`${grant}\`.`);
  }
  const { served, type } = column;
  const fix = "Take it out, or map a view that casts it to text.";
  return served ? { ...column, served } : refuseIt(`"${name}" has the type ${type}, which cannot be served. ${fix}`);
}

function compiled({ writable }: Entry, table: Table, column: ServedColumn): Column {
  // A view does not show the defaults of the table under it.
  const hasDefault = column.hasDefault || (writable && table.form === "view");
  return {
    name: column.name,
    ...column.served,
    ...(column.isNotNull && { isNotNull: true }),
    ...(hasDefault && { hasDefault: true }),
    ...((column.isGenerated || (writable && !column.canWrite)) && { isGenerated: true }),
  };
}

/** A cast may cut a value short or respell it, and two tenants could then meet in one value. */
async function checkTenantValue(client: pg.Client, entry: Entry, column: TableColumn, slug: string, value: string) {
  const { row } = await attempt<{ text: string }>(client, `SELECT $1::text::${column.type}::text AS text`, [value]);
  if (row?.text === value) return;
  const fix = row
    ? `It would be read as "${row.text}": write it as the column holds it.`
    : "Give a value of that type.";
  entry.refuse(["tenant_values", slug], `"${value}" does not fit "${column.name}", of the type ${column.type}. ${fix}`);
}

async function compileTenancy(client: pg.Client, entry: Entry, table: Table): Promise<Tenancy> {
  const { tenant = "", tenant_column: name, tenant_values: values, writable, refuse } = entry;
  if (!name) return { slug: tenant };
  const found = findColumn(entry, table, "tenant_column", name);
  const refuseIt = (fix: string) => refuse(["tenant_column"], `"${name}" has the type ${found.type}. ${fix}`);
  if (!isOneOf(found.served, ["text", "spelt", "enum", "integer", "uuid"]))
    refuseIt("Choose a column of text, whole numbers, UUIDs or an enum.");
  if (!values && isOneOf(found.served, ["integer", "uuid"]))
    refuseIt('It cannot hold slugs, so add each tenant\'s value, as in tenant_values = { shop = "17" }.');
  if (name === entry.key) refuse(["tenant_column"], `"${name}" is the key too. Map a view that has it twice.`);
  for (const [slug, value] of Object.entries(values ?? {})) await checkTenantValue(client, entry, found, slug, value);
  const column = compiled(entry, table, found);
  if (writable && column.isGenerated)
    refuse(["tenant_column"], `This user cannot set "${name}" in a new row. Grant that, or set writable = false.`);
  return { column, ...(values && { values }) };
}

function compileDate(entry: Entry, table: Table, setting: "created_at" | "updated_at"): Column | undefined {
  const name = entry[setting];
  if (name === undefined) return undefined;
  const column = findColumn(entry, table, setting, name);
  if (!isDate(column.served))
    entry.refuse(
      [setting],
      `"${name}" has the type ${column.type}. Choose a date or timestamp, or take this line out.`,
    );
  return compiled(entry, table, column);
}

function checkWritableFields(entry: Entry): void {
  const seen = new Set<string>();
  for (const { column } of entry.columns) {
    const setting = (["tenant_column", "created_at", "updated_at"] as const).find((name) => entry[name] === column);
    const fault = setting ? `is the ${setting}, which no caller may write` : seen.has(column) && "is listed twice";
    if (fault)
      entry.refuse(["columns", column], `"${column}" ${fault}. Take it out of columns, or set writable = false.`);
    seen.add(column);
  }
}

async function checkWritable(client: pg.Client, { refuse }: Entry, table: Table): Promise<void> {
  const { sqlName, form, missingWriteRights: missing, role } = table;
  const refuseIt = (fault: string, fix: string) => refuse(["writable"], `${fault}. Set writable = false, or ${fix}.`);
  if (!table.takesWrites || form === "foreign table")
    refuseIt(`The ${form} ${sqlName} cannot be written to`, "map the table that holds its rows");
  if (missing.length > 0)
    refuseIt(`This user may not write to ${sqlName}`, `run \`GRANT ${missing.join(", ")} ON ${sqlName} TO ${role}\``);
  if (form === "view" && (await attempt(client, `EXPLAIN SELECT FROM ${sqlName} FOR UPDATE`)).error)
    refuseIt(`The rows of the view ${sqlName} cannot be locked FOR UPDATE`, "map the table that holds them");
}

export async function compileEntity(client: pg.Client, entry: Entry, table?: Table): Promise<MappedEntity> {
  const { name, schema, writable, refuse } = entry;
  if (schema === "fyso_gateway") refuse(["schema"], "This schema is the gateway's own. Map a table of yours.");
  if (!table) {
    const fix = `Correct it: \`fyso-gateway tables --schema ${schema}\` lists what there is, in its exact spelling.`;
    return refuse(["table"], `There is no table or view "${entry.table}" in the schema "${schema}". ${fix}`);
  }
  if (!table.canUseSchema) {
    const grant = `GRANT USAGE ON SCHEMA ${pg.escapeIdentifier(schema)} TO ${table.role}`;
    refuse(["schema"], `This user may not use the schema "${schema}". Have its owner run \`${grant}\`.`);
  }
  const key = findColumn(entry, table, "key", entry.key);
  const fields = entry.columns.map(({ field, column }) => ({
    field,
    column: compiled(entry, table, findColumn(entry, table, "columns", column)),
  }));
  for (const { field, column } of fields) {
    if (entry.search.includes(field) && !isSearchable(column))
      refuse(["search", field], `"${field}" is not text, so it cannot be searched. Take it out of search.`);
  }
  const [createdAt, updatedAt] = [compileDate(entry, table, "created_at"), compileDate(entry, table, "updated_at")];
  if (writable) {
    await checkWritable(client, entry, table);
    checkWritableFields(entry);
  }
  const tenancy = await compileTenancy(client, entry, table);
  const fault = await faultOfKey(client, table, key, entry.tenant_column);
  if (fault) refuse(["key"], `The key "${key.name}" of ${table.sqlName} ${fault}.`);
  return {
    name,
    schema,
    table: table.name,
    tenancy,
    key: compiled(entry, table, key),
    ...(createdAt && { createdAt }),
    ...(updatedAt && { updatedAt }),
    fields,
    search: [...new Set(entry.search)],
    writable,
    hasVersions: table.hasVersions,
  };
}
