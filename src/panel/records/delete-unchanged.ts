import { hasCode } from "../../client/errors.ts";
import type { Client } from "../../client/index.ts";
import { isObject, type JsonObject } from "../../rules/values.ts";
import { exactly, textOf } from "../values/exact.ts";
import { type Conflict, differences } from "./form/conflict.tsx";
import { memberOf, type Row } from "./outline.ts";

/** What was shown, with each related record turned back into the id that is stored. Its own changes do not count. */
function unresolved(shown: unknown, stored: unknown): unknown {
  if (Array.isArray(shown) && Array.isArray(stored)) return shown.map((member, at) => unresolved(member, stored[at]));
  if (!isObject(shown)) return shown;
  if (!isObject(stored)) return "id" in shown && textOf(shown.id) === textOf(stored) ? stored : shown;
  return Object.fromEntries(
    Object.entries(shown).map(([name, member]) => [name, unresolved(member, memberOf(stored, name))]),
  );
}

/**
 * Deletes a record if it still is as it was shown, and otherwise returns what changed. A list gives no ETags, so the
 * record is read and compared first. Its ETag, if the store gives one, covers the moment between that and the delete.
 */
export async function deleteUnchanged(api: Client, entity: string, shown: Row): Promise<Conflict | undefined> {
  const records = exactly(api).records(entity);
  const id = textOf(shown.id);
  const { record, etag } = await records.read(id);
  const before = unresolved(shown, record) as JsonObject;
  if (differences(before, record).length > 0) return { before, now: record };
  try {
    await records.delete(id, { ifMatch: etag });
  } catch (error) {
    if (!hasCode(error, "PRECONDITION_FAILED")) throw error;
    return { before, now: await records.get(id) };
  }
}
