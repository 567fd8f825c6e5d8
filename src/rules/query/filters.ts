import { invalid } from "../errors.ts";

export type Operator = "=" | "!=" | ">" | "<" | ">=" | "<=" | "contains";

export interface Filter {
  field: string;
  operator: Operator;
  value: string;
  /** A quoted value is text even if it looks like a number, `true`, `false` or `null`. */
  isQuoted: boolean;
}

const NAME_PART = /^[\p{L}\p{M}\p{N}_]+$/u;

export const FIELD_NAME_RULE = "letters, digits and _, with inner - and with . for nesting";

export const isFieldName = (name: string): boolean => name.length <= 256 && name.split(".").every(isName);

export function checkFieldName(parameter: string, name: string): string {
  if (isFieldName(name)) return name;
  throw invalid(parameter, `must name a field: ${FIELD_NAME_RULE}`);
}

const isName = (name: string) => NAME_PART.test(name.replaceAll("-", "_")) && !/^-|-$/.test(name);

const FIELD_AND_OPERATOR = /^([^\s=!<>]+)(?:\s*(>=|<=|!=|=|>|<)|\s+(contains)(?=[\s"']))\s*/i;
const QUOTED = /^(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')/s;
const NEXT_AND = /\sand(?:\s|$)/i;

const malformed = (problem: string) =>
  invalid("filters", `${problem}. Write it like: price >= 10 AND name contains "salt and pepper"`);

function readValue(text: string): { value: string; isQuoted: boolean; rest: string } {
  const quoted = QUOTED.exec(text);
  if (quoted) {
    const value = (quoted[1] ?? quoted[2] ?? "").replace(/\\(["'\\])/g, "$1");
    return { value, isQuoted: true, rest: text.slice(quoted[0].length) };
  }
  if (/^["']/.test(text)) throw malformed("has a quote that is never closed");
  if (/^[=<>]/.test(text)) throw malformed("has an operator other than =, !=, >, <, >=, <= and contains");
  const end = NEXT_AND.exec(` ${text}`)?.index ?? text.length;
  const value = text.slice(0, end).trim();
  if (!value) throw malformed("has a condition without a value");
  return { value, isQuoted: false, rest: text.slice(end) };
}

export function parseFilters(text: string): Filter[] {
  const conditions: Filter[] = [];
  for (let remaining = text.trim(); remaining; ) {
    const [head, field = "", symbol] = FIELD_AND_OPERATOR.exec(remaining) ?? [];
    if (!head) throw malformed("needs a field, an operator and a value in each condition");
    const { value, isQuoted, rest } = readValue(remaining.slice(head.length));
    const operator = (symbol ?? "contains") as Operator;
    conditions.push({ field: checkFieldName("filters", field), operator, value, isQuoted });

    const joiner = /^\s*and\s+/i.exec(rest)?.[0];
    if (rest && !joiner) throw malformed("needs AND between two conditions");
    remaining = rest.slice(joiner?.length);
  }
  return conditions;
}

/** Words and numbers that no store's parser could take for syntax. */
const isPlain = (value: string) => /^[\p{L}\p{M}\p{N} _.:@+-]+$/u.test(value) && !/\b(or|not)\b/i.test(value);

export const formatFilters = (conditions: Filter[]): string =>
  conditions
    .map(({ field, operator, value, isQuoted }) => {
      const written = isQuoted || !isPlain(value) ? `"${value.replace(/["\\]/g, "\\$&")}"` : value;
      return `${field} ${operator} ${written}`;
    })
    .join(" AND ");
