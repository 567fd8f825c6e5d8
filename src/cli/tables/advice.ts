// What `tables` says about a table besides its mapping. Each function gives lines.

import pg from "pg";
import type { Draft } from "./draft.ts";

const quoted = pg.escapeIdentifier;

const under = (heading: string, lines: string[]) =>
  lines.length > 0 ? [heading, ...lines.map((line) => `  ${line}`)] : [];

export function rowSecurityAdvice({ table }: Draft): string[] {
  if (table.skipsRowSecurity)
    return ["WARNING: this user skips the table's row-level security, as its owner or a privileged role does."];
  return table.hasRowSecurity
    ? ["Row-level security applies: only rows that a policy gives this user are served."]
    : [];
}

export function indexAdvice({ table, key = "", createdAt, search }: Draft): string[] {
  const { form, indexes, foreignKeys, sqlName } = table;
  if (form === "view" || form === "foreign table") return [];
  const isLedBy = (names: string[]) =>
    indexes.some(({ columns }) => names.every((name) => columns.slice(0, names.length).includes(name)));
  const hasTrigrams = (name: string) =>
    indexes.some(({ columns, operatorClasses }) => operatorClasses[columns.indexOf(name)]?.endsWith("_trgm_ops"));
  const create = (definition: string) => `CREATE INDEX CONCURRENTLY ON ${sqlName} ${definition};`;
  const on = (names: string[]) => create(`(${names.map(quoted).join(", ")})`);

  const order = createdAt ? [createdAt, key] : [key];
  const unsearchable = search.filter(({ column }) => !hasTrigrams(column.name));
  const trigrams = unsearchable.map(({ column: { name, served } }) =>
    served?.kind === "text" ? `${quoted(name)} gin_trgm_ops` : `(${quoted(name)}::text) gin_trgm_ops`,
  );
  return under("Missing indexes:", [
    ...(isLedBy(order) ? [] : [`${on(order)}  -- the default order`]),
    ...foreignKeys.filter(({ columns }) => !isLedBy(columns)).map(({ columns }) => `${on(columns)}  -- a foreign key`),
    ...(trigrams.length > 0 ? [`${create(`USING gin (${trigrams.join(", ")})`)}  -- search; needs pg_trgm`] : []),
  ]);
}

/** A foreign key of one column can be a relation if it names the key of a table that is served. */
export function relationAdvice({ name, table, fields }: Draft, drafts: Draft[]): string[] {
  const relations = fields.flatMap(({ field, column, omission }) => {
    const link = table.foreignKeys.find(({ columns }) => columns.length === 1 && columns[0] === column.name);
    const target = drafts.find(({ table }) => table.schema === link?.schema && table.name === link.table);
    if (omission || !target || target.fault || target.key !== link?.references[0]) return [];
    return [{ fieldKey: field, fieldType: "relation", config: { relatedEntity: target.name } }];
  });
  if (relations.length === 0) return [];
  const url = `"$FYSO_API_URL/api/metadata/entities/${name}"`;
  return under("Its foreign keys can be relations. This declares them, in place of any declaration that it has:", [
    `curl -X PUT -H "Authorization: Bearer $FYSO_API_KEY" ${url} -d '${JSON.stringify({ fields: relations })}'`,
  ]);
}
