import { forbidden, invalid } from "../../../rules/errors.ts";
import { oncePer } from "../../../rules/once-per.ts";
import { distinct, type JsonObject, parseExact } from "../../../rules/values.ts";
import { join, type Sql, sql } from "../../../runtime/db/sql.ts";
import { columnSql, quoted, servedSql } from "./columns.ts";
import { isSpelt } from "./compare.ts";
import type { Column, MappedEntity } from "./mapping.ts";

/** Where a field's value is: in a column, and perhaps under these names within its JSON. */
export interface Place {
  column: Column;
  below: string[];
  isId: boolean;
}

/** What every request for an entity has in common. */
const layoutOf = oncePer(({ schema, table, key, fields, createdAt, updatedAt }: MappedEntity) => {
  const columns = new Map([["id", key], ...fields.map(({ field, column }) => [field, column] as const)]);
  if (createdAt) columns.set("createdAt", createdAt);
  if (updatedAt) columns.set("updatedAt", updatedAt);
  const served = [...columns].map(
    ([field, column]) => sql`${field === "id" ? sql`${columnSql(key)}::text` : servedSql(column)} AS ${quoted(field)}`,
  );
  return {
    columns,
    name: sql`${quoted(schema)}.${quoted(table)} AS t`,
    selected: join(distinct([...columns.values()].map(({ name }) => name)).map((name) => sql`t.${quoted(name)}`)),
    body: sql`(SELECT row_to_json(served.*) FROM (SELECT ${join(served)}) AS served)::text`,
  };
});

/** A mapped table as one tenant has it. Every name in its SQL comes from the mapping. */
export class Table {
  readonly mapped: MappedEntity;
  /** By field, with `id`, and the dates that are mapped. */
  readonly columns: Map<string, Column>;
  readonly name: Sql;
  /** The mapped columns of `t`. */
  readonly selected: Sql;
  /** The record that `t` holds, as JSON text. */
  readonly body: Sql;
  /** Set if tenants share the table. */
  readonly tenant?: { column: Column; value: string };

  constructor(mapped: MappedEntity, slug: string) {
    const { tenancy } = mapped;
    this.mapped = mapped;
    ({ columns: this.columns, name: this.name, selected: this.selected, body: this.body } = layoutOf(mapped));
    if ("column" in tenancy) this.tenant = { column: tenancy.column, value: tenancy.values?.[slug] ?? slug };
  }

  /** Every statement's WHERE is made here, so that none is without the tenant. */
  where(condition: Sql): Sql {
    if (!this.tenant) return sql`WHERE ${condition}`;
    const { column, value } = this.tenant;
    // An enum need not have a label for every tenant.
    const isTenants = column.kind === "enum" ? isSpelt(column, value) : sql`${columnSql(column)} = ${value}`;
    return sql`WHERE ${isTenants} AND (${condition})`;
  }

  hasId = (id: string): Sql => isSpelt(this.mapped.key, id);

  /** A key that is also a field can be chosen for a new record, but a record's id never changes. */
  assertKeepsKey(changes: JsonObject, stored: string, prefix = ""): void {
    const { field } = this.mapped.fields.find(({ column }) => column.name === this.mapped.key.name) ?? {};
    if (!field || !Object.hasOwn(changes, field)) return;
    if (JSON.stringify(changes[field]) !== JSON.stringify(parseExact(stored)[field]))
      throw invalid(prefix + field, "is the table's key, and cannot be changed");
  }

  placeOf(path: string): Place | undefined {
    const [field = "", ...below] = path.split(".");
    const column = this.columns.get(field);
    return column && (below.length === 0 || column.kind === "json")
      ? { column, below, isId: field === "id" }
      : undefined;
  }

  /** For a field that the caller names. */
  placeAsked(parameter: string, path: string): Place {
    const place = this.placeOf(path);
    if (!place) throw invalid(parameter, `names ${path}, which is not a field of this table`);
    return place;
  }

  /** A missing field equals null, so a rule such as `deleted != true` on one would match every row. */
  placeInRule(path: string): Place {
    const place = this.placeOf(path);
    if (place) return place;
    throw forbidden(
      "This credential's row rule names a field that is not mapped. An admin must change one of the two.",
    );
  }
}
