import pg from "pg";
import { attempt, type Table, type TableColumn } from "./catalogue.ts";

const quoted = pg.escapeIdentifier;

export const canBeKey = ({ served }: TableColumn): boolean =>
  Boolean(served && !served.isArray && ["text", "spelt", "uuid", "integer"].includes(served.kind));

/** Of anything but a plain table the catalogue cannot tell, so the rows are read. */
async function faultInRows(client: pg.Client, table: Table, key: string, names: string[]) {
  const { row, error } = await attempt<{ isNull: boolean }>(
    client,
    `SELECT ${quoted(key)} IS NULL AS "isNull" FROM ${table.sqlName}
     GROUP BY ${names.map(quoted).join()} HAVING count(*) > 1 OR ${quoted(key)} IS NULL LIMIT 1`,
  );
  if (error) return `could not be checked (SQLSTATE ${error.code}). See that this user can read all of its rows`;
  return row && `is ${row.isNull ? "null in some rows" : "not unique"}. Choose a column that tells all rows apart`;
}

/** Why a column does not identify the rows (of one tenant, with `tenantColumn`), and the fix. Nothing, if it does. */
export async function faultOfKey(client: pg.Client, table: Table, key: TableColumn, tenantColumn?: string) {
  if (!canBeKey(key)) return `has the type ${key.type}. Choose a column of text, whole numbers or UUIDs`;
  const names = tenantColumn ? [tenantColumn, key.name] : [key.name];
  if (table.form !== "table" || table.hasHeirs) return faultInRows(client, table, key.name, names);

  const fix = "Choose another column, or run";
  if (!table.indexes.some(({ isUnique, columns }) => isUnique && columns.every((name) => names.includes(name ?? ""))))
    return `is not unique. ${fix} \`CREATE UNIQUE INDEX ON ${table.sqlName} (${names.map(quoted).join(", ")})\``;
  if (!key.isNotNull)
    return `may be null. ${fix} \`ALTER TABLE ${table.sqlName} ALTER ${quoted(key.name)} SET NOT NULL\``;
  return undefined;
}
