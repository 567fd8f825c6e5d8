import { GatewayError } from "./errors.ts";

type Scalar = string | number | bigint | boolean | Date | null;

/** What a field is compared with. An array is matched by its members, and a time is text in a record. */
type Operand<Value> = unknown extends Value
  ? Scalar
  : Value extends readonly (infer Member)[]
    ? Operand<Member>
    : Extract<Value, Scalar> | (string extends Value ? Date : never);

type Ordered<Value> = Exclude<Value, boolean | null>;

export interface Operators<Value> {
  /** `null` matches a missing field too. */
  eq?: Value | null;
  ne?: Value | null;
  gt?: Ordered<Value>;
  gte?: Ordered<Value>;
  lt?: Ordered<Value>;
  lte?: Ordered<Value>;
  in?: readonly (Value | null)[];
  contains?: Value extends string ? string : never;
}

type Condition<Value> = Value | null | Operators<Value>;

/** Conditions that must all hold, by field or by a path into one. A plain value stands for `{ eq: value }`. */
export type Where<Fields> = { [Field in keyof Fields]?: Condition<Operand<Fields[Field]>> } & {
  [Path in `${keyof Fields & string}.${string}`]?: Condition<Scalar>;
};

const SYMBOLS = new Map(
  Object.entries({ eq: "=", ne: "!=", gt: ">", gte: ">=", lt: "<", lte: "<=", in: "in", contains: "contains" }),
);

const mistake = (path: string, problem: string) => new GatewayError(`where.${path} ${problem}.`);

/** Text is always quoted, so that it is never taken for a number or for another condition. */
function literalOf(path: string, value: unknown): string {
  if (typeof value === "string") return `"${value.replace(/["\\]/g, "\\$&")}"`;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (value === null || Number.isFinite(value) || ["boolean", "bigint"].includes(typeof value)) return String(value);
  if (value === undefined) throw mistake(path, "is undefined: give it a value, or leave it out to match every record");
  throw mistake(path, "must be text, a finite number, a boolean, a valid Date or null");
}

function listOf(path: string, values: unknown): string {
  if (!Array.isArray(values) || values.length === 0) throw mistake(path, "must be an array of at least one value");
  return `(${Array.from(values, (value) => literalOf(path, value)).join(", ")})`;
}

function conditionsOn(field: string, condition: unknown): string[] {
  if (!/^[\p{L}\p{M}\p{N}_.-]+$/u.test(field)) throw mistake(field, "is not the name of a field");
  if (typeof condition !== "object" || condition === null || condition instanceof Date)
    return [`${field} = ${literalOf(field, condition)}`];

  const comparisons = Object.entries(condition);
  if (comparisons.length === 0 || comparisons.some(([operator]) => !SYMBOLS.has(operator)))
    throw mistake(field, `must be a value, or an object with some of ${[...SYMBOLS.keys()].join(", ")}`);
  return comparisons.map(([operator, value]) => {
    const format = operator === "in" ? listOf : literalOf;
    return `${field} ${SYMBOLS.get(operator)} ${format(`${field}.${operator}`, value)}`;
  });
}

/** The conditions in the words of the parameter `filters`. Whatever would silently widen the query throws. */
export const conditionsOf = (where: object): string[] =>
  Object.entries(where).flatMap(([field, condition]) => conditionsOn(field, condition));
