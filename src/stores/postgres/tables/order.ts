import type { ListQuery } from "../../../rules/query/list-query.ts";
import { join, type Sql, sql } from "../../../runtime/db/sql.ts";
import { columnSql, holdsJson } from "./columns.ts";
import type { Place, Table } from "./table.ts";
import { ownValue } from "./where.ts";

/** The place of a jsonb value's type in the order, or NULL if it has none. */
export const rankSql = (value: Sql): Sql =>
  sql`array_position(ARRAY['boolean', 'number', 'string'], jsonb_typeof(${value}))`;

/** Objects and arrays count as no value, as their order would tell of the hidden fields in them. */
function sortKeys(place: Place): Sql[] {
  if (!holdsJson(place.column)) return [columnSql(place.column)];
  const value = ownValue(place);
  return [rankSql(value), sql`CASE WHEN ${rankSql(value)} > 0 THEN ${value} END`];
}

/** Rows without a value come last, and ties go by the key. The key also stands in for a `createdAt` that is not mapped. */
export function orderSql(table: Table, { sort = "createdAt", order }: ListQuery): Sql {
  const direction = order === "desc" ? sql`DESC` : sql`ASC`;
  const key = columnSql(table.mapped.key);
  const isByAge = sort === "createdAt";
  if (sort === "id" || (isByAge && !table.mapped.createdAt)) return sql`${key} ${direction}`;

  const place = table.placeAsked("sort", sort);
  // An ordinary index, read backwards, has its nulls first. So this is said only where there can be any.
  const nulls = place.column.isNotNull && !holdsJson(place.column) ? sql`` : sql`NULLS LAST`;
  const keys = sortKeys(place).map((value) => sql`${value} ${direction} ${nulls}`);
  return join([...keys, isByAge ? sql`${key} ${direction}` : key]);
}
