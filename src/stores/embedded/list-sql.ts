import type { FieldPolicy } from "../../rules/field-policy.ts";
import type { Filter } from "../../rules/query/filters.ts";
import type { ListQuery } from "../../rules/query/list-query.ts";
import { Sql, sql } from "../../runtime/db/sql.ts";
import { fold, termPath } from "./terms.ts";

// Only scalars are ever compared or sorted. An object compared as text would give away the hidden fields inside it.

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const KEYWORDS = ["true", "false", "null"];

const literal = (text: string) => new Sql(`'${text.replaceAll("'", "''")}'`);

/** Paths are written into the SQL, to stay within 100 parameters. The parser lets no quote into a field's name. */
const jsonPath = (names: string[]) => literal(`$${names.map((name) => `."${name}"`).join("")}`);

function fieldOf(field: string) {
  const path = jsonPath(field.split("."));
  return { type: sql`json_type(body, ${path})`, value: sql`json_extract(body, ${path})` };
}

const TERMS = sql`(SELECT json FROM terms WHERE terms.seq = documents.seq)`;

function containsSql({ field, value }: Filter): Sql {
  const stored = fieldOf(field);
  const folded = sql`json_extract(${TERMS}, ${jsonPath([termPath(field.split("."))])})`;
  const plain = sql`CASE WHEN ${stored.type} IN ('text', 'integer', 'real') THEN lower(${stored.value}) END`;
  return sql`instr(coalesce(${folded}, ${plain}), ${fold(value)}) > 0`;
}

function conditionSql(condition: Filter): Sql {
  const { field, operator, value, isQuoted } = condition;
  if (operator === "contains") return containsSql(condition);
  if (operator === "!=") return sql`(${conditionSql({ ...condition, operator: "=" })}) IS NOT TRUE`;

  const stored = fieldOf(field);
  const compared = sql`${stored.value} ${new Sql(operator)}`;
  const asText = sql`(${compared} ${value} AND ${stored.type} = 'text')`;
  if (isQuoted) return asText;
  if (NUMBER.test(value)) {
    const asNumber = sql`(${compared} CAST(${value} AS NUMERIC) AND ${stored.type} IN ('integer', 'real'))`;
    return operator === "=" ? sql`(${asNumber} OR ${asText})` : asNumber;
  }
  if (operator === "=" && KEYWORDS.includes(value))
    return sql`(coalesce(${stored.type}, 'null') = ${value} OR ${asText})`;
  return asText;
}

function searchSql(search: string, policy: FieldPolicy): Sql {
  const rules = policy.map(({ fields, excludeFields = [] }) => ({
    shown: fields?.map((name) => termPath([name])) ?? [termPath([])],
    hidden: excludeFields.map((name) => termPath([name])),
  }));
  return sql`EXISTS (
    SELECT 1 FROM json_each(${TERMS}) AS term
    WHERE CASE WHEN instr(term.value, ${fold(search)}) THEN EXISTS (
      SELECT 1 FROM json_each(${rules}) AS rule
      WHERE EXISTS (SELECT 1 FROM json_each(rule.value, '$.shown') AS shown WHERE instr(term.key, shown.value) = 1)
      AND NOT EXISTS (SELECT 1 FROM json_each(rule.value, '$.hidden') AS hidden WHERE instr(term.key, hidden.value))
    ) END)`;
}

export function conditionsSql({ matches, filters, search }: ListQuery, policy: FieldPolicy): Sql[] {
  return [...matches, ...filters].map(conditionSql).concat(search ? searchSql(search, policy) : []);
}

/** Oldest first unless told otherwise. Ties keep that order, so pages never overlap. */
export function orderSql({ sort, order }: ListQuery): Sql {
  const direction = order === "desc" ? sql`DESC` : sql`ASC`;
  if (!sort || sort === "createdAt") return sql`seq ${direction}`;
  const { type, value } = fieldOf(sort);
  return sql`CASE WHEN ${type} NOT IN ('object', 'array') THEN ${value} END COLLATE NOCASE ${direction} NULLS LAST, seq`;
}
