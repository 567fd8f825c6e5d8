import { digitsOf, instantOf } from "../../rules/order.ts";
import { type Comparison, type Condition, valuesOf } from "../../rules/rows/condition.ts";
import { isNumber, type Scalar } from "../../rules/values.ts";
import { joinBalanced, Sql, sql } from "../../runtime/db/sql.ts";

const OPERATORS = { eq: "=", has: "=", in: "=", gt: ">", gte: ">=", lt: "<", lte: "<=" };

function valueSql({ type, value }: { type: Sql; value: Sql }, operator: string, given: Scalar): Sql {
  const is = new Sql(operator);
  if (isNumber(given))
    return sql`(${type} IN ('integer', 'real') AND ${value} ${is} CAST(${digitsOf(given)} AS NUMERIC))`;
  if (typeof given !== "string")
    return operator === "=" ? sql`coalesce(${type}, 'null') = ${String(given)}` : sql`FALSE`;
  const instant = instantOf(given);
  const asText = sql`${value} ${is} ${given}`;
  if (!instant) return sql`(${type} = 'text' AND ${asText})`;
  const asTime = sql`strftime('%Y-%m-%dT%H:%M:%f000000', ${value}) ${is} ${instant}`;
  return sql`(${type} = 'text' AND iif(${value} GLOB '[0-9]*-*-*:*', coalesce(${asTime}, ${asText}), ${asText}))`;
}

function comparisonSql(comparison: Comparison): Sql {
  const path = `$${comparison.field.replace(/([^.]+)\.?/g, '."$1"')}`;
  const own = { type: sql`json_type(body, ${path})`, value: sql`json_extract(body, ${path})` };
  const test = (stored: typeof own) =>
    joinBalanced(
      valuesOf(comparison).map((value) => valueSql(stored, OPERATORS[comparison.op], value)),
      "OR",
    );
  if (comparison.op !== "has") return sql`(${test(own)}) IS TRUE`;
  const member = test({ type: sql`member.type`, value: sql`member.value` });
  return sql`(${own.type} IS 'array' AND EXISTS (SELECT 1 FROM json_each(body, ${path}) AS member WHERE ${member}))`;
}

export function ruleSql(rule: Condition): Sql {
  if (rule.op === "not") return sql`NOT (${ruleSql(rule.of)})`;
  return "of" in rule ? joinBalanced(rule.of.map(ruleSql), rule.op === "and" ? "AND" : "OR") : comparisonSql(rule);
}
