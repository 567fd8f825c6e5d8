import { digitsOf, instantOf, numberKey } from "../../rules/order.ts";
import { isNumber, isObject, isScalar, type JsonObject } from "../../rules/values.ts";
import { foldForSorting, storable } from "./fold.ts";

// The index needs no schema: each value in a record is an entry under its path. An entry's rank is text that sorts as
// the values do, so every comparison is one of plain strings, in any database and here alike.

/** How a value stands to its path: as the path's own, as a member of the array there, or by way of other arrays. */
export const OWN = 0;
export const MEMBER = 1;
export const BELOW_ARRAY = 2;
const DEEP_MEMBER = 3;
export const ANY_DEPTH = [OWN, MEMBER, BELOW_ARRAY, DEEP_MEMBER];

/** The first letter of a rank. From `null` on, a value has no place in an order. */
export const KINDS = { boolean: "b", number: "n", date: "s", text: "t", null: "x", array: "y", object: "z" };

export interface Entry {
  path: string;
  depth: number;
  rank: string;
  /** A string or number as it was written, where the rank has lost that. */
  exact: string;
}

const MAX_ENTRIES = 256;
const MAX_PATH_LENGTH = 256;
export const MAX_KEY_LENGTH = 128;

/** The path of the entry that marks a record with more values than the index takes. No field's path is spelt so. */
export const PARTIAL = "%partial";

export function rankOf(value: unknown): string {
  if (typeof value === "string") {
    const instant = instantOf(value);
    return instant ? KINDS.date + instant : KINDS.text + foldForSorting(value);
  }
  if (isNumber(value)) return KINDS.number + numberKey(value);
  if (typeof value === "boolean") return KINDS.boolean + Number(value);
  return value === null ? KINDS.null : Array.isArray(value) ? KINDS.array : KINDS.object;
}

const exactOf = (value: unknown) =>
  typeof value === "string" ? storable(value) : isNumber(value) ? digitsOf(value) : "";

/** Never between the halves of a surrogate pair. */
export const cut = (key: string): string =>
  key.slice(0, (key.codePointAt(MAX_KEY_LENGTH - 1) ?? 0) > 0xffff ? MAX_KEY_LENGTH + 1 : MAX_KEY_LENGTH);

type Spot = { value: unknown; depth: number };

function spread(value: unknown, depth: number, spots: Spot[]): Spot[] {
  spots.push({ value, depth });
  if (Array.isArray(value)) for (const member of value) spread(member, depth === OWN ? MEMBER : DEEP_MEMBER, spots);
  return spots;
}

function below(spots: Spot[]): Map<string, Spot[]> {
  const byName = new Map<string, Spot[]>();
  for (const { value, depth } of spots) {
    for (const [name, child] of isObject(value) ? Object.entries(value) : []) {
      byName.set(name, spread(child, depth === OWN ? OWN : BELOW_ARRAY, byName.get(name) ?? []));
    }
  }
  return byName;
}

const entriesFrom = (path: string, spots: Spot[]): Entry[] =>
  spots
    .filter(({ value, depth }) => isScalar(value) || depth === OWN || depth === BELOW_ARRAY)
    .map(({ value, depth }) => ({ path, depth, rank: rankOf(value), exact: exactOf(value) }));

/** The entries at one path, whole and uncut. */
export function entriesAt(record: JsonObject, path: string): Entry[] {
  const spots = path
    .split(".")
    .reduce((spots: Spot[], name) => below(spots).get(name) ?? [], [{ value: record, depth: OWN }]);
  return entriesFrom(path, spots);
}

/** A name with a dot in it must not pass for a path. */
const stepOf = (name: string) =>
  name.replace(/[%.\0]/g, (mark) => `%${mark.charCodeAt(0).toString(16).padStart(2, "0")}`);

/**
 * What the index holds of a record: a bounded number of entries, each of bounded length, the top level first. A path
 * is there with all of its values or with none, so the index is never wrong about a path that it has.
 */
export function entriesOf({ id, createdAt, updatedAt, ...fields }: JsonObject): Entry[] {
  const entries: Entry[] = [];
  const childrenOf = (prefix: string, spots: Spot[]) =>
    [...below(spots)]
      .map(([name, spots]) => ({ path: prefix + stepOf(name), spots }))
      .filter(({ path }) => path.length <= MAX_PATH_LENGTH);

  const queue = childrenOf("", [{ value: { id, createdAt, updatedAt, ...fields }, depth: OWN }]);
  let isPartial = false;
  for (const { path, spots } of queue) {
    const kept = entriesFrom(path, spots).map((entry) => ({
      ...entry,
      rank: cut(entry.rank),
      exact: cut(entry.exact),
    }));
    const unique = kept.length > 1 ? [...new Map(kept.map((entry) => [JSON.stringify(entry), entry])).values()] : kept;
    if (entries.length + unique.length > MAX_ENTRIES) isPartial = true;
    else entries.push(...unique);
    for (const child of childrenOf(`${path}.`, spots)) queue.push(child);
  }
  return isPartial ? [...entries, { path: PARTIAL, depth: OWN, rank: KINDS.null, exact: "" }] : entries;
}
