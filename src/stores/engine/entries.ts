import { digitsOf, instantOf, numberKey } from "../../rules/order.ts";
import { isNumber, isObject, isScalar, type JsonObject } from "../../rules/values.ts";
import { foldForSorting, storable } from "./fold.ts";
import { entryStep } from "./paths.ts";

// The index needs no schema: each value in a record is an entry under its path. An entry's rank is its sort key, text
// that sorts as the values do. So every comparison is one of plain strings, both in any database and in this code.

/**
 * An entry's depth: the value is directly at the path, is a member of the array there, or is reached through other
 * arrays.
 */
export const OWN = 0;
export const MEMBER = 1;
export const BELOW_ARRAY = 2;
const DEEP_MEMBER = 3;
export const ANY_DEPTH = [OWN, MEMBER, BELOW_ARRAY, DEEP_MEMBER];

/** The first letter of a rank gives the value's type. The kinds from `null` on cannot be sorted. */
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

/** The records of an import all have the same two dates, and reading a time is slow. */
let lastTime: { text: string; rank: string } | undefined;

function rankOfText(text: string): string {
  if (text === lastTime?.text) return lastTime.rank;
  const instant = instantOf(text);
  if (!instant) return KINDS.text + foldForSorting(text);
  lastTime = { text, rank: KINDS.date + instant };
  return lastTime.rank;
}

export function rankOf(value: unknown): string {
  if (typeof value === "string") return rankOfText(value);
  if (isNumber(value)) return KINDS.number + numberKey(value);
  if (typeof value === "boolean") return KINDS.boolean + Number(value);
  return value === null ? KINDS.null : Array.isArray(value) ? KINDS.array : KINDS.object;
}

const exactOf = (value: unknown) =>
  typeof value === "string" ? storable(value) : isNumber(value) ? digitsOf(value) : "";

/** Truncates a key for the index, but never between the halves of a surrogate pair. */
export const cut = (key: string): string =>
  key.slice(0, (key.codePointAt(MAX_KEY_LENGTH - 1) ?? 0) > 0xffff ? MAX_KEY_LENGTH + 1 : MAX_KEY_LENGTH);

/** The values at one path. An array among them is still whole, since a record can have a million members. */
type Place = { values: unknown[]; depth: number };

/** Visits each value, and each member of an array at any depth. */
function visitAll({ values, depth }: Place, visit: (value: unknown, depth: number) => void): void {
  for (const value of values) {
    visit(value, depth);
    if (Array.isArray(value)) visitAll({ values: value, depth: depth === OWN ? MEMBER : DEEP_MEMBER }, visit);
  }
}

function below(place: Place): Map<string, Place> {
  const byName = new Map<string, Place>();
  visitAll(place, (value, depth) => {
    if (!isObject(value)) return;
    for (const [name, child] of Object.entries(value)) {
      const known = byName.get(name);
      if (known) known.values.push(child);
      else byName.set(name, { values: [child], depth: depth === OWN ? OWN : BELOW_ARRAY });
    }
  });
  return byName;
}

const isIndexed = (value: unknown, depth: number) => isScalar(value) || depth === OWN || depth === BELOW_ARRAY;

/** The entries at one path, whole and uncut. */
export function entriesAt(record: JsonObject, path: string): Entry[] {
  const step = (place: Place, name: string) => below(place).get(name) ?? { values: [], depth: OWN };
  const entries: Entry[] = [];
  visitAll(path.split(".").reduce(step, { values: [record], depth: OWN }), (value, depth) => {
    if (isIndexed(value, depth)) entries.push({ path, depth, rank: rankOf(value), exact: exactOf(value) });
  });
  return entries;
}

const entryOf = (path: string, depth: number, value: unknown): Entry => ({
  path,
  depth,
  rank: cut(rankOf(value)),
  exact: cut(exactOf(value)),
});

/** The different entries at one path, cut to length. It stops collecting once they are more than `room`. */
function indexEntries(path: string, place: Place, room: number): Entry[] {
  const unique = new Map<string, Entry>();
  let last: [value: unknown, depth: number] | undefined;
  visitAll(place, (value, depth) => {
    const isRepeat = last !== undefined && last[0] === value && last[1] === depth;
    if (isRepeat || unique.size > room || !isIndexed(value, depth)) return;
    last = [value, depth];
    const entry = entryOf(path, depth, value);
    unique.set(`${depth} ${entry.rank.length} ${entry.rank}${entry.exact}`, entry);
  });
  return [...unique.values()];
}

/**
 * What the index holds of a record: a bounded number of entries, each of bounded length, the top level first. A path
 * is there with all of its values or with none, so the index is never wrong about a path that it has.
 */
export function entriesOf({ id, createdAt, updatedAt, ...fields }: JsonObject): Entry[] {
  const entries: Entry[] = [];
  const childrenOf = (prefix: string, parent: Place) =>
    [...below(parent)]
      .map(([name, place]) => ({ path: prefix + entryStep(name), place }))
      .filter(({ path }) => path.length <= MAX_PATH_LENGTH);

  const queue = childrenOf("", { values: [{ id, createdAt, updatedAt, ...fields }], depth: OWN });
  let isPartial = false;
  for (const { path, place } of queue) {
    const room = MAX_ENTRIES - entries.length;
    // Most paths hold one plain value, which has no repeats and nothing below it.
    const isPlain = place.values.length === 1 && isScalar(place.values[0]);
    const found = isPlain ? [entryOf(path, place.depth, place.values[0])] : indexEntries(path, place, room);
    if (found.length > room) isPartial = true;
    else entries.push(...found);
    if (!isPlain) for (const child of childrenOf(`${path}.`, place)) queue.push(child);
  }
  return isPartial ? [...entries, { path: PARTIAL, depth: OWN, rank: KINDS.null, exact: "" }] : entries;
}
