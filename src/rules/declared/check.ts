import { isRecordId } from "../ids.ts";
import { compare, digitsOf, instantOf } from "../order.ts";
import { type ExactNumber, isNumber, isObject, type JsonObject, valueAt } from "../values.ts";
import { type Field, type FieldConfig, type FieldType, memberShapeOf, type Shape } from "./types.ts";

/** `problem` is written to follow the path. */
export interface Fault {
  path: string;
  problem: string;
}

/** A body can hold half a million values, so checking stops here. */
export const MAX_FAULTS = 200;

const MAX_URL_LENGTH = 2000;

/** By its digits, as a double would round 1.0000000000000000001 to a whole number. */
export function isWhole(number: number | ExactNumber): boolean {
  const [, whole = "", fraction = "", exponent = 0] = /^-?(\d+)(?:\.(\d+))?(?:e(.+))?$/i.exec(digitsOf(number)) ?? [];
  return !/[1-9]/.test((whole + fraction).slice(Math.max(0, whole.length + Number(exponent))));
}

const isImageUrl = (text: string) =>
  text.length <= MAX_URL_LENGTH &&
  !/[\p{Cc}\\]/u.test(text) &&
  (/^\/(?!\/)/.test(text) || (/^https?:\/\//i.test(text) && URL.canParse(text)));

/** The id that a relation's value names. A store of one's own may number its records. */
export function idIn(value: unknown): string | undefined {
  if (isNumber(value)) return /^\d{1,30}$/.test(digitsOf(value)) ? digitsOf(value) : undefined;
  return typeof value === "string" && isRecordId(value) ? value : undefined;
}

function countProblem(count: number, min = 0, max = Infinity, unit: string): string | undefined {
  if (count < min) return `must have at least ${min} ${unit}`;
  return count > max ? `must have at most ${max} ${unit}` : undefined;
}

const PROBLEM_OF: Record<FieldType, (value: unknown, config: FieldConfig) => string | undefined> = {
  text(value, { minLength, maxLength }) {
    if (typeof value !== "string") return "must be text";
    if (minLength === undefined && value.length <= (maxLength ?? Infinity)) return undefined;
    return countProblem([...value].length, minLength, maxLength, "character(s)");
  },
  number(value, { min, max, integer }) {
    if (!isNumber(value)) return "must be a number";
    if (integer && !isWhole(value)) return "must be a whole number";
    if (min !== undefined && compare(value, min) < 0) return `must be at least ${min}`;
    return max !== undefined && compare(value, max) > 0 ? `must be at most ${max}` : undefined;
  },
  boolean: (value) => (typeof value === "boolean" ? undefined : "must be true or false"),
  date: (value) =>
    typeof value === "string" && instantOf(value) ? undefined : "must be an ISO date or time, such as 2026-03-01",
  select: (value, { options = [] }) =>
    options.includes(value as string) ? undefined : `must be one of: ${options.join(", ").slice(0, 300)}`,
  image: (value) =>
    typeof value === "string" && isImageUrl(value) ? undefined : "must be an http or https URL, or a path from /",
  user: (value) => (typeof value === "string" && isRecordId(value) ? undefined : "must be a user's id"),
  relation: (value) => (idIn(value) === undefined ? "must be a record's id" : undefined),
  object: (value) => (isObject(value) ? undefined : "must be an object"),
  list: (value, { min, max }) =>
    Array.isArray(value) ? countProblem(value.length, min, max, "item(s)") : "must be a list",
};

function checkValue(shape: Shape, value: unknown, path: string, faults: Fault[]): void {
  const problem = PROBLEM_OF[shape.fieldType](value, shape.config ?? {});
  if (problem) return void faults.push({ path, problem });

  const fields = shape.config?.fields;
  if (isObject(value) && fields) {
    checkFields(fields, value, `${path}.`, faults);
    for (const name of Object.keys(value)) {
      if (faults.length < MAX_FAULTS && !fields.some(({ fieldKey }) => fieldKey === name))
        faults.push({ path: `${path}.${name.slice(0, 100)}`, problem: "is not a declared field" });
    }
  }
  const member = Array.isArray(value) && memberShapeOf(shape);
  if (!member) return;
  for (const [index, item] of value.entries()) {
    if (faults.length < MAX_FAULTS) checkValue(member, item, `${path}.${index}`, faults);
  }
}

function checkFields(fields: Field[], object: JsonObject, prefix: string, faults: Fault[]): void {
  for (const field of fields) {
    const path = prefix + field.fieldKey;
    const value = valueAt(object, field.fieldKey) ?? null;
    if (field.isRequired && (value === null || value === "")) faults.push({ path, problem: "is required" });
    else if (value !== null) checkValue(field, value, path, faults);
  }
}

/** How a record breaks its declared fields. With `isPartial`, as for an update, only the fields that it has count. */
export function faultsOf(fields: Field[], record: JsonObject, { isPartial = false } = {}): Fault[] {
  const faults: Fault[] = [];
  checkFields(
    isPartial ? fields.filter(({ fieldKey }) => Object.hasOwn(record, fieldKey)) : fields,
    record,
    "",
    faults,
  );
  // Some stores take such a name for a path, and would write inside the declared field unchecked.
  for (const name of Object.keys(record)) {
    if (name.includes(".") && fields.some(({ fieldKey }) => name.startsWith(`${fieldKey}.`)))
      faults.push({ path: name.slice(0, 200), problem: "reaches into a declared field: send that field whole" });
  }
  return faults.slice(0, MAX_FAULTS);
}
