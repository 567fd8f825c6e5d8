import { isObject, type JsonObject, OWN_FIELDS } from "../values.ts";
import { type Comparison, type Condition, mapLeaves } from "./condition.ts";

// In a row rule an array equals nothing, so `["paid"]` is not 'paid'. But a list's filter looks inside arrays, and does
// match it. A write must not exploit that difference, so a comparison that an array or object in the body would evade
// counts as failed.

function dodges(fields: JsonObject, comparison: Comparison, isNegated: boolean): boolean {
  let value: unknown = fields;
  const path = comparison.field.split(".");
  // The store ignores these in a body.
  if (OWN_FIELDS.includes(path[0] ?? "")) return false;
  for (const name of path) {
    if (Array.isArray(value)) return true;
    value = isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
  }
  if (!isNegated || !(Array.isArray(value) || isObject(value))) return false;
  if (comparison.op === "has") return !Array.isArray(value) || value.some(Array.isArray);
  return !(comparison.op === "eq" && comparison.value === null);
}

/** The rule without the alternatives that these fields would evade, or nothing if no alternative is left. */
export function withoutDodged(rule: Condition, fields: JsonObject, isNegated = false): Condition | undefined {
  if (rule.op === "not") {
    const of = withoutDodged(rule.of, fields, !isNegated);
    return of && { op: "not", of };
  }
  if (!("of" in rule)) return dodges(fields, rule, isNegated) ? undefined : rule;
  const of = rule.of.flatMap((part) => withoutDodged(part, fields, isNegated) ?? []);
  const needed = (rule.op === "and") !== isNegated ? rule.of.length : 1;
  return of.length >= needed ? { op: rule.op, of } : undefined;
}

export function dodgedFields(rule: Condition, fields: JsonObject): string[] {
  const found: string[] = [];
  mapLeaves<Comparison, Comparison>(rule, (leaf, isNegated) => {
    if (dodges(fields, leaf, isNegated)) found.push(leaf.field);
    return leaf;
  });
  return found;
}
