import { UUID } from "../../../rules/ids.ts";
import { instantOf } from "../../../rules/order.ts";
import { type ExactNumber, isNumber, type Scalar } from "../../../rules/values.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";
import { columnSql, jsonbSql, typeOf } from "./columns.ts";
import {
  compareJson,
  compareText,
  FALSE,
  isStorable,
  justAbove,
  numberText,
  type Operator,
  signOf,
} from "./compare-json.ts";
import type { Column } from "./mapping.ts";

// Compares a scalar column in its own type, so that its indexes are used, wherever that means the same as comparing the
// JSON that is served. A value of another type matches nothing, and is never cast.

/** These are served as text. */
const NOT_FINITE = ["NaN", "Infinity", "-Infinity"];

const isBigint = (text: string) =>
  /^(0|-?[1-9]\d{0,18})$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text);

/** Whether the column, spelt as text, is exactly this. For keys, and the kinds that are served as their text. */
export function isSpelt(column: Column, text: string): Sql {
  const stored = columnSql(column);
  if (!isStorable(text)) return FALSE;
  if (column.kind === "integer") return isBigint(text) ? sql`${stored} = ${text}::bigint` : FALSE;
  if (column.kind === "uuid") return UUID.test(text) ? sql`${stored} = ${text}` : FALSE;
  if (column.kind === "text") return sql`${stored} = ${text}`;
  // A domain over an enum has no `=`. The CASE gives it the enum's type, and the planner sees through it to the index.
  if (column.labels?.includes(text)) return sql`CASE WHEN TRUE THEN ${stored} END = ${text}`;
  const isExact = sql`${stored}::text COLLATE "C" = ${text}`;
  return column.takesAnyText ? sql`(${stored} = ${text} AND ${isExact})` : isExact;
}

/** For an id, which is text whatever its column is, and for the kinds that are served as their text. */
export function compareSpelling(column: Column, op: Operator, given: Scalar): Sql {
  if (given === null) return op === "eq" ? sql`${columnSql(column)} IS NULL` : FALSE;
  if (typeof given !== "string") return FALSE;
  return op === "eq" && !instantOf(given)
    ? isSpelt(column, given)
    : compareText(sql`${columnSql(column)}::text`, op, given);
}

function compareNumber(column: Column, op: Operator, given: number | ExactNumber): Sql | undefined {
  const [stored, digits] = [columnSql(column), numberText(given)];
  if (column.kind === "integer")
    return sql`${stored} ${signOf(op)} ${digits}::${isBigint(digits) ? sql`bigint` : sql`numeric`}`;
  const type =
    column.kind === "numeric" ? sql`numeric` : column.kind === "double" && typeof given === "number" && sql`float8`;
  if (!type) return undefined;
  const comparison = sql`${stored} ${signOf(op)} ${digits}::${type}`;
  return op === "eq" ? comparison : sql`(${comparison} AND ${stored}::text NOT IN ('NaN', 'Infinity', '-Infinity'))`;
}

/** An instant as a value for this column, to the microsecond. A time without a zone is in UTC. */
function timeSql({ kind }: Column, instant: string): Sql {
  const time = instant.slice(0, -3);
  return kind === "timestamptz" ? sql`${`${time}Z`}::timestamptz` : sql`${time}::timestamp`;
}

function compareTime(column: Column, op: Operator, instant: string): Sql {
  if (instant.endsWith("000")) return sql`${columnSql(column)} ${signOf(op)} ${timeSql(column, instant)}`;
  return op === "eq" ? FALSE : sql`${columnSql(column)} ${signOf(justAbove(op))} ${timeSql(column, instant)}`;
}

export function compareColumn(column: Column, op: Operator, given: Scalar): Sql {
  const type = typeOf(column);
  if (type === "text" || given === null) return compareSpelling(column, op, given);
  if (type === "boolean") {
    if (typeof given !== "boolean" || op !== "eq") return FALSE;
    return given ? columnSql(column) : sql`NOT ${columnSql(column)}`;
  }
  const asJson = () => compareJson(jsonbSql(column), op, given);
  if (type === "number" && isNumber(given)) return compareNumber(column, op, given) ?? asJson();
  if (typeof given !== "string") return FALSE;
  if (type === "number") return op === "eq" && !NOT_FINITE.includes(given) ? FALSE : asJson();
  const instant = instantOf(given);
  return instant && !instant.startsWith("0000") ? compareTime(column, op, instant) : asJson();
}
