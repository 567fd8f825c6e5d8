import { invalid } from "../../../rules/errors.ts";
import { digitsOf, instantOf } from "../../../rules/order.ts";
import type { Ordering } from "../../../rules/rows/condition.ts";
import { type ExactNumber, isNumber, type Scalar } from "../../../rules/values.ts";
import { Sql, sql } from "../../../runtime/db/sql.ts";
import { SECOND } from "../../../runtime/time.ts";

// `compare` of rules/order.ts, in SQL, for any value as jsonb. No index helps here; compare.ts takes the cases where one
// can. Like any comparison in SQL, these may give NULL where they mean false.

export type Operator = Ordering | "eq";

const SIGNS = { eq: "=", gt: ">", gte: ">=", lt: "<", lte: "<=" };

export const signOf = (op: Operator): Sql => new Sql(SIGNS[op]);

export const FALSE = sql`FALSE`;

/** The pattern of `instantOf`, with the ranges that it leaves to `Date`. */
const ISO_TIME =
  "^([0-9]{4})-(0[1-9]|1[0-2])-([0-3][0-9])(?:[T ]([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9](?:\\.[0-9]{1,9})?))?" +
  "(?:Z|([+-])([01][0-9]|2[0-3])(?::?([0-5][0-9]))?)?)?$";

/**
 * An ISO time as Unix seconds, or NULL for any other text; a cast would fail on that. The year is moved by the
 * calendar's cycle of 400, as PostgreSQL has no year 0.
 */
const secondsIn = (text: Sql) => sql`(
  SELECT CASE WHEN extract(day FROM midnight) = part[3]::integer THEN
    (midnight - date '2370-01-01')::numeric * 86400 + coalesce(part[4]::integer * 3600 + part[5]::integer * 60, 0)
    + coalesce(part[6]::numeric, 0) - coalesce((part[7] || '60')::integer * (part[8]::integer * 60 + coalesce(part[9]::integer, 0)), 0) END
  FROM regexp_match(${text} COLLATE "C", ${ISO_TIME}) AS part,
    LATERAL (SELECT make_date(part[1]::integer + 400, part[2]::integer, 1) + part[3]::integer - 1 AS midnight) AS calendar)`;

function secondsOf(instant: string): Sql {
  const [whole, fraction] = instant.split(".");
  return sql`(${Date.parse(`${whole}Z`) / SECOND}::numeric + ${`0.${fraction}`}::numeric)`;
}

/** The bound and its operator, for a value that has more detail than anything stored can have. */
export const justAbove = (op: Ordering): Ordering => (op === "gt" || op === "gte" ? "gt" : "lte");

/** PostgreSQL's text has no NUL, and half of a surrogate pair would reach it as another character. */
export const isStorable = (text: string): boolean => !/[\0\p{Surrogate}]/u.test(text);

export function compareText(stored: Sql, op: Operator, given: string): Sql {
  if (op === "eq" && !isStorable(given)) return FALSE;
  const [start = "", rest] = given.split("\0");
  if (rest !== undefined && op !== "eq") return sql`${stored} COLLATE "C" ${signOf(justAbove(op))} ${start}`;
  const byCodePoint = sql`${stored} COLLATE "C" ${signOf(op)} ${given}`;
  const instant = instantOf(given);
  if (!instant) return byCodePoint;
  return sql`coalesce(${secondsIn(stored)} ${signOf(op)} ${secondsOf(instant)}, ${byCodePoint})`;
}

/** A number's digits, if PostgreSQL is sure to take them. */
export function numberText(number: number | ExactNumber, path = "filters"): string {
  const digits = digitsOf(number);
  if (digits.length > 1000 || /e[+-]?0*[1-9]\d{3}/i.test(digits))
    throw invalid(path, "has a number over the limit of 1,000 digits, or with an exponent over 999");
  return digits;
}

export const isOfType = (stored: Sql, type: string): Sql => sql`jsonb_typeof(${stored}) = ${type}`;

export const textIn = (stored: Sql): Sql => sql`(${stored} #>> '{}')`;

export function compareJson(stored: Sql, op: Operator, given: Scalar): Sql {
  if (typeof given === "string")
    return sql`(${isOfType(stored, "string")} AND ${compareText(textIn(stored), op, given)})`;
  if (isNumber(given))
    return sql`(${isOfType(stored, "number")} AND ${stored} ${signOf(op)} ${numberText(given)}::jsonb)`;
  return op === "eq" ? sql`coalesce(${stored}, 'null') = ${String(given)}::jsonb` : FALSE;
}
