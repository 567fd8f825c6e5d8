import { distinct } from "../http/fields.ts";
import { isObject } from "../http/json.ts";

/** `fields` lists the top-level fields shown beside `id`. `excludeFields` lists names hidden at any depth. */
export interface FieldRule {
  fields?: string[];
  excludeFields?: string[];
}

/**
 * The rules that a caller holds for one action on one entity: a value is visible if any one of them shows it. They
 * are not merged, because a rule that hides `supplier` and one that hides `cost` must not add up to `supplier.cost`.
 */
export type FieldPolicy = readonly FieldRule[];

export const EVERY_FIELD: FieldPolicy = [{}];
export const ONLY_ID: FieldPolicy = [{ fields: [] }];

export const hidesNothing = (policy: FieldPolicy): boolean =>
  policy.some((rule) => !rule.fields && !rule.excludeFields?.length);

const lists = (rule: FieldRule, name: string) => !rule.fields || name === "id" || rule.fields.includes(name);

export const shows = (rule: FieldRule, name: string, isTopLevel: boolean): boolean =>
  !rule.excludeFields?.includes(name) && (!isTopLevel || lists(rule, name));

/** Whether a request may name this dotted path. Exclusions ignore case here, since a store's column names may. */
export function mayName(policy: FieldPolicy, path: string): boolean {
  const [topLevel = ""] = path.split(".");
  const names = path.toLowerCase().split(".");
  return policy.some(
    (rule) => lists(rule, topLevel) && !rule.excludeFields?.some((name) => names.includes(name.toLowerCase())),
  );
}

/** The path of the first hidden field in a value that is about to be written. */
export function firstHiddenPath(policy: FieldPolicy, value: unknown, parent?: string): string | undefined {
  const children = Array.isArray(value)
    ? value.map((element) => [parent, element])
    : Object.entries(isObject(value) ? value : {}).map(([name, child]) => [
        parent === undefined ? name : `${parent}.${name}`,
        child,
      ]);
  for (const [path, child] of children) {
    const hidden = path === parent || mayName(policy, path) ? firstHiddenPath(policy, child, path) : path;
    if (hidden !== undefined) return hidden;
  }
  return undefined;
}

function contains(outer: FieldRule, inner: FieldRule): boolean {
  const listsAll = inner.fields ? inner.fields.every((name) => lists(outer, name)) : !outer.fields;
  return listsAll && (outer.excludeFields ?? []).every((name) => inner.excludeFields?.includes(name));
}

/** Whether the policy shows everything that the rule does. */
export function coversRule(policy: FieldPolicy, rule: FieldRule): boolean {
  const parts = rule.fields?.length ? rule.fields.map((name) => ({ ...rule, fields: [name] })) : [rule];
  return parts.every((part) => policy.some((held) => contains(held, part)));
}

export function withRule(policy: FieldPolicy, rule: FieldRule): FieldPolicy {
  if (policy.some((held) => contains(held, rule))) return policy;
  return [...policy.filter((held) => !contains(rule, held)), rule];
}

/** One rule that tells a person which top-level fields the policy shows. Never used to enforce it. */
export function summarise(policy: FieldPolicy): FieldRule {
  if (policy.length === 1) return policy[0] ?? {};
  const excluded = distinct(policy.flatMap((rule) => rule.excludeFields ?? [])).filter(
    (name) => !policy.some((rule) => shows(rule, name, true)),
  );
  return {
    fields: policy.every((rule) => rule.fields) ? distinct(policy.flatMap((rule) => rule.fields ?? [])) : undefined,
    excludeFields: excluded.length > 0 ? excluded : undefined,
  };
}
