import { distinct, isObject, leavesOf } from "./values.ts";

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

/** Exclusions ignore case in a request, as a store's columns may, and hold for each part of a dotted name. */
function excludes({ excludeFields }: FieldRule, dotted: string): boolean {
  const names = dotted.toLowerCase().split(".");
  return excludeFields?.some((name) => names.includes(name.toLowerCase())) ?? false;
}

export function mayName(policy: FieldPolicy, path: string): boolean {
  const [first = ""] = path.split(".", 1);
  return policy.some((rule) => lists(rule, first) && !excludes(rule, path));
}

/** The name of the first hidden field in a value that is about to be written. */
export function firstHiddenField(policy: FieldPolicy, value: unknown, isTopLevel = true): string | undefined {
  for (const [name, child] of leavesOf([value]).filter(isObject).flatMap(Object.entries)) {
    // In a body a dotted name is a field of its own, and no path, so `fields` must list all of it.
    const rules = policy.filter((rule) => (!isTopLevel || lists(rule, name)) && !excludes(rule, name));
    const hidden = rules.length === 0 ? name : firstHiddenField(rules, child, false);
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

/**
 * Intersecting two policies gives a rule for every pair, so only this many are kept. Dropping some shows less, never
 * more.
 */
const MAX_SHARED_RULES = 20;

function overlap(a: FieldRule, b: FieldRule): FieldRule {
  const excluded = distinct([...(a.excludeFields ?? []), ...(b.excludeFields ?? [])]);
  return {
    fields: a.fields?.filter((name) => lists(b, name)) ?? b.fields,
    excludeFields: excluded.length > 0 ? excluded : undefined,
  };
}

/** What both policies show. */
export const shownByBoth = (a: FieldPolicy, b: FieldPolicy): FieldPolicy =>
  a
    .flatMap((rule) => b.map((other) => overlap(rule, other)))
    .reduce(withRule, [])
    .slice(0, MAX_SHARED_RULES);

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
