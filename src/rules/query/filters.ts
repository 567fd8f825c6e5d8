import { invalid } from "../errors.ts";

export type Operator = "=" | "!=" | ">" | "<" | ">=" | "<=" | "contains";

export interface FilterValue {
  value: string;
  /** A quoted value is text even if it looks like a number, `true`, `false` or `null`. */
  isQuoted: boolean;
}

export type Filter = { field: string } & (
  | ({ operator: Operator } & FilterValue)
  | { operator: "in"; values: FilterValue[] }
);

export const valuesIn = (filter: Filter): FilterValue[] => (filter.operator === "in" ? filter.values : [filter]);

const NAME_PART = /^[\p{L}\p{M}\p{N}_]+$/u;

export const FIELD_NAME_RULE = "letters, digits and _, with inner - and with . for nesting";

export const isFieldName = (name: string): boolean => name.length <= 256 && name.split(".").every(isName);

export function checkFieldName(parameter: string, name: string): string {
  if (isFieldName(name)) return name;
  throw invalid(parameter, `must name a field: ${FIELD_NAME_RULE}`);
}

const isName = (name: string) => NAME_PART.test(name.replaceAll("-", "_")) && !/^-|-$/.test(name);

const FIELD_AND_OPERATOR = /^([^\s=!<>]+)(?:\s*(>=|<=|!=|=|>|<)|\s+contains(?=[\s"'])|\s+(in)\s*\()\s*/i;
const QUOTED = /^(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')/s;
const NEXT_AND = /(?<=^|\s)and(?:\s|$)/i;
const NEXT_IN_LIST = /[,)]/;

const malformed = (problem: string) =>
  invalid(
    "filters",
    `${problem}. Write it like: price >= 10 AND category in (Desk, Home) AND name contains "salt and pepper"`,
  );

/** A quoted value, or else all that stands before `end`. */
function readValue(text: string, end: RegExp): FilterValue & { rest: string } {
  const quoted = QUOTED.exec(text);
  if (quoted) {
    const value = (quoted[1] ?? quoted[2] ?? "").replace(/\\(["'\\])/g, "$1");
    return { value, isQuoted: true, rest: text.slice(quoted[0].length) };
  }
  if (/^["']/.test(text)) throw malformed("has a quote that is never closed");
  if (/^[=<>]/.test(text)) throw malformed("has an operator other than =, !=, >, <, >=, <=, in and contains");
  const length = end.exec(text)?.index ?? text.length;
  const value = text.slice(0, length).trim();
  if (!value) throw malformed("has a condition without a value");
  return { value, isQuoted: false, rest: text.slice(length) };
}

function readList(text: string): { values: FilterValue[]; rest: string } {
  const values: FilterValue[] = [];
  for (let remaining = text; ; ) {
    const { rest, ...value } = readValue(remaining.trimStart(), NEXT_IN_LIST);
    values.push(value);
    const mark = /^\s*[,)]/.exec(rest)?.[0];
    if (!mark) throw malformed("has a list that needs a comma or a closing parenthesis");
    remaining = rest.slice(mark.length);
    if (mark.endsWith(")")) return { values, rest: remaining };
  }
}

function readFilter(text: string): Filter & { rest: string } {
  const [head, name = "", symbol = "contains", list] = FIELD_AND_OPERATOR.exec(text) ?? [];
  if (!head) throw malformed("needs a field, an operator and a value in each condition");
  const [field, tail] = [checkFieldName("filters", name), text.slice(head.length)];
  return list
    ? { field, operator: "in", ...readList(tail) }
    : { field, operator: symbol as Operator, ...readValue(tail, NEXT_AND) };
}

export function parseFilters(text: string): Filter[] {
  const filters: Filter[] = [];
  for (let remaining = text.trim(); remaining; ) {
    const { rest, ...filter } = readFilter(remaining);
    filters.push(filter);
    const joiner = /^\s*and\s+/i.exec(rest)?.[0];
    if (rest && !joiner) throw malformed("needs AND between two conditions");
    remaining = rest.slice(joiner?.length);
  }
  return filters;
}

/** Words and numbers that no store's parser could take for syntax. */
const isPlain = (value: string) => /^[\p{L}\p{M}\p{N} _.:@+-]+$/u.test(value) && !/\b(or|not)\b/i.test(value);

const formatValue = ({ value, isQuoted }: FilterValue) =>
  isQuoted || !isPlain(value) ? `"${value.replace(/["\\]/g, "\\$&")}"` : value;

export const formatFilters = (filters: Filter[]): string =>
  filters
    .map((filter) => {
      const values = valuesIn(filter).map(formatValue).join(", ");
      return `${filter.field} ${filter.operator} ${filter.operator === "in" ? `(${values})` : values}`;
    })
    .join(" AND ");
