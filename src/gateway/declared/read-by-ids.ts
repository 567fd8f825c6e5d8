import type { Scope } from "../../identity/principal.ts";
import { idIn } from "../../rules/declared/check.ts";
import { formatFilters } from "../../rules/query/filters.ts";
import { isObject, type JsonObject, valueAt } from "../../rules/values.ts";
import { readAsCaller } from "./read-as-caller.ts";

/** What one list request can name, and what keeps its URL within the limits of common servers. */
const MAX_IDS = 100;
const MAX_ID_CHARACTERS = 6000;

/** A list can have 4 MB, and an isolate has 128 MB. */
const LISTS_AT_A_TIME = 5;

/** Ids, by entity. */
export type Wanted = Map<string, Set<string>>;

/** What one list brought. */
export interface Found {
  entity: string;
  records: Map<string, JsonObject>;
  /** The store cut the list short for its size, so a record that is not here may still be readable. */
  isCut: boolean;
}

function inGroups(ids: string[]): string[][] {
  const longest = Math.max(...ids.map((id) => encodeURIComponent(id).length));
  const size = Math.max(1, Math.min(MAX_IDS, Math.floor(MAX_ID_CHARACTERS / (longest + 10))));
  return Array.from({ length: Math.ceil(ids.length / size) }, (_, at) => ids.slice(at * size, (at + 1) * size));
}

async function readList(scope: Scope, entity: string, ids: string[]): Promise<Found> {
  // An unquoted number also finds an id that a store keeps as a number.
  const values = ids.map((value) => ({ value, isQuoted: !/^\d+$/.test(value) }));
  const filters = encodeURIComponent(formatFilters([{ field: "id", operator: "in", values }]));
  const answer = await readAsCaller(scope, `/api/entities/${entity}/records?limit=${MAX_IDS}&filters=${filters}`);
  const items = valueAt(answer, "data.items");
  const asked = new Set(ids);
  const records = new Map<string, JsonObject>();
  for (const record of Array.isArray(items) ? items.filter(isObject) : []) {
    const id = idIn(record.id);
    if (id !== undefined && asked.has(id)) records.set(id, record);
  }
  return { entity, records, isCut: valueAt(answer, "data.nextOffset") !== undefined };
}

/**
 * Those of the records that the caller may read, as they would read them. `take` gets each list as it arrives, and only
 * what it keeps stays in memory.
 */
export async function readByIds(scope: Scope, wanted: Wanted, take: (found: Found) => void): Promise<void> {
  const waiting = [...wanted].flatMap(([entity, ids]) => inGroups([...ids]).map((group) => ({ entity, group })));
  async function readInTurn() {
    for (let next = waiting.shift(); next; next = waiting.shift()) take(await readList(scope, next.entity, next.group));
  }
  await Promise.all(Array.from({ length: Math.min(LISTS_AT_A_TIME, waiting.length) }, readInTurn));
}
