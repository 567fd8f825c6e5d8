import { compare } from "../order.ts";
import { distinct, isObject, type JsonObject, OWN_FIELDS, type Scalar } from "../values.ts";
import { type Comparison, type Condition, leavesIn, mapLeaves, matches } from "./condition.ts";
import type { Operand, Rule } from "./variables.ts";

type Demand = { field: string; value: Scalar };

/** The store sets these, so the gateway can neither fill them in nor judge them. The store's own check does. */
const isStoresOwn = (field: string) => OWN_FIELDS.includes(field.replace(/\..*/, ""));

/** Each `field == value` that holds in every row that the rule matches. */
function demandsOf(rule: Condition, isNegated = false): Demand[] {
  if (rule.op === "not") return demandsOf(rule.of, !isNegated);
  if (!("of" in rule)) return rule.op === "eq" && !isNegated ? [rule] : [];
  const [first = [], ...others] = rule.of.map((part) => demandsOf(part, isNegated));
  if ((rule.op === "and") !== isNegated) return first.concat(...others);
  const isAmong = (demands: Demand[], { field, value }: Demand) =>
    demands.some((other) => other.field === field && compare(other.value, value) === 0);
  return first.filter((demand) => others.every((demands) => isAmong(demands, demand)));
}

/** A value that the body already has along the field's path is not overwritten. The record then fails the rule. */
function withDefault(record: JsonObject, [name = "", ...below]: string[], value: Scalar): JsonObject {
  const inner = Object.hasOwn(record, name) ? record[name] : undefined;
  if (below.length === 0) return inner === undefined ? { ...record, [name]: value } : record;
  if (inner !== undefined && !isObject(inner)) return record;
  return { ...record, [name]: withDefault(inner ?? {}, below, value) };
}

const fillsOf = (rule: Condition) =>
  demandsOf(rule).filter(({ field, value }) => value !== null && !isStoresOwn(field));

/** The fields of a new record, with what the rule requires and the body leaves out. */
export const fillIn = (rule: Condition, fields: JsonObject): JsonObject =>
  fillsOf(rule).reduce((record, { field, value }) => withDefault(record, field.split("."), value), fields);

/** The fields that the rule may fill in for some caller. Any two values could turn out equal, so all count as one. */
export function fieldsFilledBy(rule: Rule): string[] {
  const blurred = mapLeaves<Comparison<Operand>, Comparison>(rule, (leaf) => {
    if (leaf.op === "in") return { ...leaf, values: [] };
    return { ...leaf, value: "literal" in leaf.value && leaf.value.literal === null ? null : true };
  });
  return fillsOf(blurred).map(({ field }) => field);
}

/** Whether the rule holds for the record as a store would make it now: with a new id, and the present time. */
export function fitsNewRecord(rule: Condition, fields: JsonObject): boolean {
  const now = new Date(Date.now()).toISOString();
  return matches(rule, { ...fields, id: crypto.randomUUID(), createdAt: now, updatedAt: now });
}

/** The fields by which a new record fails the rule; none if it may pass. */
export function contradictions(rule: Condition, fields: JsonObject): string[] {
  const judgeable = mapLeaves<Comparison, Comparison>(rule, (leaf, isNegated) =>
    isStoresOwn(leaf.field) ? { op: isNegated ? "or" : "and", of: [] } : leaf,
  );
  const parts = (part: Condition): Condition[] => (part.op === "and" ? part.of.flatMap(parts) : [part]);
  const failed = parts(judgeable).filter((part) => !matches(part, fields));
  return distinct(failed.flatMap(leavesIn<Comparison>).map(({ field }) => field));
}
