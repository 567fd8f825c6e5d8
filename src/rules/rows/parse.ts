import { FIELD_NAME_RULE, isFieldName } from "../query/filters.ts";
import { numberFrom, type Scalar } from "../values.ts";
import type { Ordering } from "./condition.ts";
import { RuleError, type Token, tokenise } from "./tokens.ts";
import { type Operand, type Rule, readVariable } from "./variables.ts";

export const MAX_RULE_LENGTH = 1000;
const MAX_COMPARISONS = 20;
const MAX_LEVELS = 8;

const KEYWORDS = new Map<string, Scalar>(Object.entries({ true: true, false: false, null: null }));
const ORDERINGS = new Map<string, Ordering>(
  Object.entries({ ">": "gt", ">=": "gte", "<": "lt", "<=": "lte" } as const),
);

const isFieldToken = ({ kind, text }: Token) => kind === "word" && !KEYWORDS.has(text.toLowerCase());

function fieldIn(token: Token): string {
  if (isFieldToken(token) && isFieldName(token.text)) return token.text;
  throw new RuleError(token.position, `a field is expected: ${FIELD_NAME_RULE}`);
}

function operandIn(token: Token): Operand {
  const { kind, text, position } = token;
  if (kind === "text") return { literal: text };
  if (kind === "number") return { literal: numberFrom(text) };
  if (kind === "variable") return readVariable(token);
  if (kind !== "word") throw new RuleError(position, "a value is expected");
  const literal = KEYWORDS.get(text.toLowerCase());
  if (literal === undefined) throw new RuleError(position, `text goes in quotes: write '${text}'`);
  return { literal };
}

/** Recursive descent, a method for each level of precedence. */
class Parser {
  readonly #tokens: Token[];
  readonly #end: Token;
  #at = 0;
  #comparisons = 0;

  constructor(text: string) {
    this.#tokens = tokenise(text);
    this.#end = { kind: "end", text: "", position: text.length + 1 };
  }

  whole(): Rule {
    const rule = this.#either(0);
    if (this.#peek().kind !== "end") this.#fail("and, or, or the end of the rule is expected");
    return rule;
  }

  #either = (level: number): Rule => this.#joined("or", () => this.#both(level));
  #both = (level: number): Rule => this.#joined("and", () => this.#single(level));

  #joined(op: "and" | "or", part: () => Rule): Rule {
    const first = part();
    const of = [first];
    while (this.#accept(op)) of.push(part());
    return of.length > 1 ? { op, of } : first;
  }

  #single(level: number): Rule {
    if (level > MAX_LEVELS) this.#fail(`this is nested deeper than the limit of ${MAX_LEVELS} levels`);
    if (this.#accept("not")) return { op: "not", of: this.#single(this.#isAt("(") ? level : level + 1) };
    if (!this.#accept("(")) return this.#comparison();
    const inner = this.#either(level + 1);
    this.#expect(")");
    return inner;
  }

  #comparison(): Rule {
    if (++this.#comparisons > MAX_COMPARISONS) this.#fail(`this is over the limit of ${MAX_COMPARISONS} comparisons`);
    const left = this.#next();
    if (this.#accept("in")) {
      if (this.#accept("(")) return { op: "in", field: fieldIn(left), values: this.#list() };
      if (isFieldToken(left) && !isFieldToken(this.#peek())) this.#fail("a list such as ('a', 'b') is expected");
      return { op: "has", value: operandIn(left), field: fieldIn(this.#next()) };
    }
    const field = fieldIn(left);
    const equality = (): Rule => ({ op: "eq", field, value: operandIn(this.#next()) });
    if (this.#accept("==") || this.#accept("=")) return equality();
    if (this.#accept("!=")) return { op: "not", of: equality() };
    if (this.#isAt("not")) this.#fail(`not goes first: write not ${field} in (…)`);

    const op = this.#peek().kind === "symbol" && ORDERINGS.get(this.#peek().text);
    if (!op) this.#fail("one of ==, !=, >, >=, <, <= and in is expected");
    this.#next();
    if (this.#peek().kind === "word" && !isFieldToken(this.#peek())) this.#fail("only numbers and text have an order");
    return { op, field, value: operandIn(this.#next()) };
  }

  #list(): Operand[] {
    const values = [operandIn(this.#next())];
    while (this.#accept(",")) values.push(operandIn(this.#next()));
    this.#expect(")");
    return values;
  }

  #peek = (): Token => this.#tokens[this.#at] ?? this.#end;
  #next = (): Token => this.#tokens[this.#at++] ?? this.#end;
  #isAt = (text: string): boolean => this.#peek().kind !== "text" && this.#peek().text.toLowerCase() === text;

  #accept(text: string): boolean {
    const isThere = this.#isAt(text);
    if (isThere) this.#at++;
    return isThere;
  }

  #expect(text: string): void {
    if (!this.#accept(text)) this.#fail(`${text} is expected`);
  }

  #fail(problem: string): never {
    throw new RuleError(this.#peek().position, problem);
  }
}

/** Throws a `RuleError` at the first mistake. */
export function parseRule(text: string): Rule {
  if (text.length > MAX_RULE_LENGTH) {
    throw new RuleError(MAX_RULE_LENGTH + 1, `this is over the limit of ${MAX_RULE_LENGTH} characters`);
  }
  if (!text.trim()) throw new RuleError(1, "it is empty. To grant every row, leave it out");
  return new Parser(text).whole();
}

export function mistakeIn(text: string): RuleError | undefined {
  try {
    parseRule(text);
    return undefined;
  } catch (error) {
    if (error instanceof RuleError) return error;
    throw error;
  }
}
