import { instantOf } from "../rules/order.ts";
import { KeyIndex } from "../rules/record-key.ts";
import type { Entity } from "./entity.ts";
import { type Column, counted, type ImportPlan, type Match } from "./plan.ts";
import { objectOf } from "./reading/json-text.ts";
import { cellOf, type FileRecord, givenIn } from "./reading/rows.ts";
import type { RecordCheck } from "./record-check.ts";

// A row that updates a record is sent differently from one that creates it. The difference is worked out here rather
// than in the store, so that it holds for every store that follows the contract.

type Updates = Pick<ImportPlan, "key" | "matches">;

const timeOf = (json = "null") => instantOf(cellOf(json));

/** Whether any row could be sent differently as an update. Only then is the entity worth reading. */
export function needsMatches(columns: Column[], key: string, entity: Entity, cleared: string[]): boolean {
  const typeOf = (name: string) => columns.find(({ field, type }) => field === name && type !== "skip")?.type;
  const stored = entity.types.get(key);
  const isKeyOfOtherType = key !== "id" && stored !== undefined && stored !== typeOf(key);
  return isKeyOfOtherType || cleared.length > 0 || (typeOf("updatedAt") ?? "empty") !== "empty";
}

export function asMatch(stored: Map<string, string>, key: string, cleared: string[]): Match {
  const filled = cleared.filter((field) => (stored.get(field) ?? "null") !== "null");
  // The string is copied, because a slice of it would keep the whole page's text in memory.
  return structuredClone({ key: stored.get(key) ?? "null", updatedAt: timeOf(stored.get("updatedAt")), filled });
}

/** Reads the whole entity, and keeps a little of each record whose key the file has. */
export async function findMatches(entity: Entity, key: string, check: RecordCheck, cleared: string[]) {
  const matches = new KeyIndex<Match>(key);
  for await (const record of entity.records()) {
    const value = record.get(key) ?? "null";
    if (value !== "null" && check.hasKey(value)) matches.add(value, asMatch(record, key, cleared));
  }
  return matches;
}

export function matchOf(record: FileRecord, { key, matches }: Updates): Match | undefined {
  const value = matches && givenIn(record, key);
  return value ? matches.find(value)[0] : undefined;
}

const clearedBy = ({ empty }: FileRecord, { filled }: Match) => filled.filter((field) => empty.includes(field));

/** Without `updatedAt`, the store dates a record that changes, and leaves alone one that does not. */
export function textToSend(record: FileRecord, plan: Updates): string {
  const match = matchOf(record, plan);
  if (!match) return record.text;
  const members = new Map(record.members);
  if (plan.key !== "updatedAt") members.delete("updatedAt");
  if (plan.key !== "id") members.set(plan.key, match.key);
  for (const field of clearedBy(record, match)) members.set(field, "null");
  return objectOf([...members]);
}

export async function notesOnUpdates(records: AsyncIterable<FileRecord>, plan: Updates): Promise<string[]> {
  let [older, firstOlder, cleared] = [0, 0, 0];
  for await (const record of records) {
    const match = matchOf(record, plan);
    if (!match) continue;
    cleared += clearedBy(record, match).length;
    const time = timeOf(givenIn(record, "updatedAt"));
    if (!(time && match.updatedAt && time < match.updatedAt)) continue;
    older++;
    firstOlder ||= record.line;
  }
  return [
    older > 0 &&
      `${counted(older, "row")} ${older === 1 ? "is" : "are"} older than the stored record, first on line ${firstOlder}. The file's values replace what has changed since.`,
    cleared > 0 && `Empty cells clear ${counted(cleared, "stored value")}.`,
  ].filter((note) => note !== false);
}
