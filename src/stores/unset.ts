import { invalid } from "../rules/errors.ts";
import type { JsonObject } from "../rules/values.ts";

const MAX_NAMES = 100;

/** The fields that an update asks to remove, each as `?unset=name`. */
export function unsetIn(parameters: URLSearchParams): string[] {
  const names = parameters.getAll("unset");
  if (names.length > MAX_NAMES) throw invalid("unset", `is over the limit of ${MAX_NAMES} fields`);
  return names;
}

export const formatUnset = (names: string[]): string =>
  names.length > 0 ? `?${new URLSearchParams(names.map((name) => ["unset", name]))}` : "";

/**
 * The record after an update. A field is removed only if the update also sends it as null, so that the gateway has
 * judged it like any other write.
 */
export const updated = (before: JsonObject, changes: JsonObject, unset: string[]): JsonObject =>
  Object.fromEntries(
    Object.entries({ ...before, ...changes }).filter(([name]) => !(changes[name] === null && unset.includes(name))),
  );
