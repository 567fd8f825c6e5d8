import { invalid } from "../../../rules/errors.ts";
import { type FieldPolicy, shows } from "../../../rules/field-policy.ts";
import { type Filter, valuesIn } from "../../../rules/query/filters.ts";
import type { ListQuery } from "../../../rules/query/list-query.ts";
import { boundOf, ORDERING_OF, readingsOf } from "../../../rules/query/readings.ts";
import { type Comparison, type Condition, valuesOf } from "../../../rules/rows/condition.ts";
import type { Scalar } from "../../../rules/values.ts";
import { joinBalanced, type Sql, sql } from "../../../runtime/db/sql.ts";
import { phrasesIn } from "../../engine/texts.ts";
import { containing } from "../dialect.ts";
import { columnSql, holdsJson, jsonbSql } from "./columns.ts";
import { compareColumn, compareSpelling } from "./compare.ts";
import { compareJson, FALSE, isOfType, isStorable, type Operator, textIn } from "./compare-json.ts";
import type { Place, Table } from "./table.ts";

/** Each word is bound for each field, and a statement takes 65,535 values. */
const MAX_SEARCH_WORDS = 32;

const anyOf = (parts: Sql[]) =>
  joinBalanced(
    parts.filter((part) => part !== FALSE),
    "OR",
  );

/** A comparison with NULL is NULL, which a plain NOT would leave so. In a rule it is false, and its negation true. */
const not = (condition: Sql) => sql`(${condition}) IS NOT TRUE`;

/** The value at a place, reached only through objects. */
export const ownValue = ({ column, below }: Place): Sql =>
  below.reduce((value, name) => sql`(${value} -> ${name}::text)`, jsonbSql(column));

/** Each `[*]` opens one level of arrays, and leaves any other value as it is. */
const OPENED = "[*][*][*][*]";

/** The values at a place, through arrays too, as `leaf`. With `opens`, an array there gives its members instead. */
export function leavesAt({ column, below }: Place, opens = true): Sql {
  const path = `lax $${below.map((name) => `${OPENED}.${JSON.stringify(name)}`).join("")}${opens ? OPENED : ""}`;
  return sql`jsonb_path_query(${jsonbSql(column)}, ${path}::jsonpath) AS leaves (leaf)`;
}

function compareOwn(place: Place, op: Operator, value: Scalar): Sql {
  if (place.isId) return compareSpelling(place.column, op, value);
  return holdsJson(place.column) ? compareJson(ownValue(place), op, value) : compareColumn(place.column, op, value);
}

function hasMember(place: Place, value: Scalar): Sql {
  if (!holdsJson(place.column)) return FALSE;
  const members = sql`jsonb_array_elements(CASE WHEN ${isOfType(ownValue(place), "array")} THEN ${ownValue(place)} END)`;
  return sql`EXISTS (SELECT FROM ${members} AS members (leaf) WHERE ${compareJson(sql`leaf`, "eq", value)})`;
}

function comparisonSql(table: Table, comparison: Comparison): Sql {
  const place = table.placeInRule(comparison.field);
  const { op } = comparison;
  if (op === "has") return hasMember(place, comparison.value);
  return anyOf(valuesOf(comparison).map((value) => compareOwn(place, op === "in" ? "eq" : op, value)));
}

function ruleSql(table: Table, rule: Condition): Sql {
  if (!("of" in rule)) return comparisonSql(table, rule);
  if (rule.op === "not") return not(ruleSql(table, rule.of));
  const parts = rule.of.map((part) => ruleSql(table, part));
  return joinBalanced(parts, rule.op === "and" ? "AND" : "OR");
}

/** Unlike a rule, a filter also looks among the members of arrays. A missing field equals null. */
export function equalsOne(place: Place, values: Scalar[]): Sql {
  if (!holdsJson(place.column)) return anyOf(values.map((value) => compareOwn(place, "eq", value)));
  const isOne = anyOf(values.map((value) => compareJson(sql`leaf`, "eq", value)));
  const present = sql`EXISTS (SELECT FROM ${leavesAt(place)} WHERE ${isOne})`;
  return values.includes(null) ? anyOf([present, sql`NOT EXISTS (SELECT FROM ${leavesAt(place, false)})`]) : present;
}

/** Never looks at an object as text, which would search the hidden fields in it. */
function contains(place: Place, part: string): Sql {
  if (!isStorable(part)) return FALSE;
  const pattern = containing(part);
  const isIn = (value: Sql, type: string) =>
    sql`(${isOfType(value, type)} AND ${textIn(value)} COLLATE "default" ILIKE ${pattern})`;
  const { column } = place;
  if (column.kind === "text" && !column.isArray) return sql`${columnSql(column)} ILIKE ${pattern}`;
  return anyOf([
    sql`EXISTS (SELECT FROM ${leavesAt(place)} WHERE ${isIn(sql`leaf`, "string")})`,
    isIn(ownValue(place), "number"),
  ]);
}

function filterSql(table: Table, filter: Filter): Sql {
  const place = table.placeAsked("filters", filter.field);
  switch (filter.operator) {
    case "=":
    case "in":
      return equalsOne(place, valuesIn(filter).flatMap(readingsOf));
    case "!=":
      return not(equalsOne(place, readingsOf(filter)));
    case "contains":
      return contains(place, filter.value);
    default:
      return compareOwn(place, ORDERING_OF[filter.operator], boundOf(filter));
  }
}

function searchSql(table: Table, { search = "", searchFields }: ListQuery, policy: FieldPolicy): Sql[] {
  const places = table.mapped.search
    .filter((field) => (searchFields?.includes(field) ?? true) && policy.some((rule) => shows(rule, field, true)))
    .flatMap((field) => table.placeOf(field) ?? []);
  const words = phrasesIn(search);
  if (words.length > MAX_SEARCH_WORDS) throw invalid("search", `is over the limit of ${MAX_SEARCH_WORDS} words`);
  return words.map((word) => anyOf(places.map((place) => contains(place, word))));
}

/** The rows that a list has: the tenant's, that meet the filters, the search and any one of the rules. */
export function whereSql(table: Table, query: ListQuery, policy: FieldPolicy, rules?: Condition[]): Sql {
  const parts = [...query.matches, ...query.filters].map((filter) => filterSql(table, filter));
  if (rules) parts.push(ruleSql(table, { op: "or", of: rules }));
  return table.where(joinBalanced([...parts, ...searchSql(table, query, policy)], "AND"));
}
