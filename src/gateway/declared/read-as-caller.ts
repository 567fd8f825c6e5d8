import type { Scope } from "../../identity/principal.ts";
import { idIn } from "../../rules/declared/check.ts";
import { ApiError } from "../../rules/errors.ts";
import { formatFilters } from "../../rules/query/filters.ts";
import { isObject, type JsonObject, valueAt } from "../../rules/values.ts";
import { badGateway } from "../../runtime/http/errors.ts";
import { parseTarget } from "../../stores/target.ts";
import { authorise } from "../authorise.ts";
import { parsedAnswer } from "../store/answer.ts";
import { askStore } from "../store/proxy.ts";

/** What one list request can name, and what keeps its URL within the limits of common servers. */
const MAX_IDS = 100;
const MAX_ID_CHARACTERS = 6000;

/**
 * The answer that the caller would get to a GET of this path, through the same checks but with no charge. Nothing if
 * that is a 403 or a 404.
 */
export async function readAsCaller(scope: Scope, pathAndQuery: string): Promise<JsonObject | undefined> {
  const url = new URL(pathAndQuery, scope.call.url);
  const language = scope.call.request.headers.get("Accept-Language");
  const request = new Request(url, language ? { headers: { "Accept-Language": language } } : undefined);
  const reader = { ...scope, call: { ...scope.call, url, request } };
  try {
    const answer = await askStore(reader, await authorise(reader, parseTarget("entities", url.pathname)));
    if (answer.ok) return await parsedAnswer(answer, reader.call);
    await answer.body?.cancel();
    if (answer.status === 403 || answer.status === 404) return undefined;
    throw badGateway(`answered ${answer.status} to a read of related records`);
  } catch (error) {
    if (error instanceof ApiError && error.code === "FORBIDDEN") return undefined;
    throw error;
  }
}

function inGroups(ids: string[]): string[][] {
  const longest = Math.max(...ids.map((id) => encodeURIComponent(id).length));
  const size = Math.max(1, Math.min(MAX_IDS, Math.floor(MAX_ID_CHARACTERS / (longest + 10))));
  return Array.from({ length: Math.ceil(ids.length / size) }, (_, at) => ids.slice(at * size, (at + 1) * size));
}

export interface Found {
  records: Map<string, JsonObject>;
  /** The store cut the list short for its size, so a record that is not here may still be readable. */
  isCut: boolean;
}

/** Those of the records that the caller may read, as they would read them. */
export async function readByIds(scope: Scope, entity: string, ids: string[]): Promise<Found> {
  const found: Found = { records: new Map(), isCut: false };
  async function read(group: string[]) {
    // An unquoted number also finds an id that a store keeps as a number.
    const values = group.map((value) => ({ value, isQuoted: !/^\d+$/.test(value) }));
    const filters = encodeURIComponent(formatFilters([{ field: "id", operator: "in", values }]));
    const answer = await readAsCaller(scope, `/api/entities/${entity}/records?limit=${MAX_IDS}&filters=${filters}`);
    const items = valueAt(answer, "data.items");
    for (const record of Array.isArray(items) ? items.filter(isObject) : []) {
      const id = idIn(record.id);
      if (id !== undefined && group.includes(id)) found.records.set(id, record);
    }
    found.isCut ||= valueAt(answer, "data.nextOffset") !== undefined;
  }
  await Promise.all(inGroups(ids).map(read));
  return found;
}
