export type JsonObject = Record<string, unknown>;

/** Not every browser has `JSON.rawJSON` yet, and where it is missing no such value can turn up. */
const { isRawJSON = () => false } = JSON as { isRawJSON?(value: unknown): boolean };

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !isRawJSON(value);

/** The values with every array among them, at any depth, replaced by its elements. An array adds no step to a path. */
export const leavesOf = (values: unknown[]): unknown[] => values.flat(Infinity);

export const distinct = <T>(items: T[]): T[] => [...new Set(items)];
