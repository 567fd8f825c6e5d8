import { declarationsOf } from "../../../identity/declared/rows.ts";
import type { Scope } from "../../../identity/principal.ts";
import { namesUser, userFieldsIn } from "../../../rules/declared/user-fields.ts";
import { invalid } from "../../../rules/errors.ts";
import { isFieldName } from "../../../rules/query/filters.ts";
import { isObject, type JsonObject, valueAt } from "../../../rules/values.ts";
import { sha256 } from "../../../runtime/crypto/secrets.ts";
import { badGateway } from "../../../runtime/http/errors.ts";
import { logFailure } from "../../../runtime/http/log.ts";
import { SECOND } from "../../../runtime/time.ts";
import { readAsCaller } from "../../declared/read-as-caller.ts";

const PAGE_SIZE = 100;

/** A request starts no further read of the store once it has reached one of these. */
const MAX_READS = 40;
const MAX_CHARACTERS = 4_000_000;
const MAX_MS = 10 * SECOND;

interface UserField {
  entity: string;
  field: string;
}

const userFieldsOf = async (scope: Scope): Promise<UserField[]> =>
  [...(await declarationsOf(scope))].flatMap(([entity, { fields }]) =>
    userFieldsIn(fields).map((field) => ({ entity, field })),
  );

/** Nothing, if the caller may not read the entity or filter by the field. */
async function readNaming(scope: Scope, { entity, field }: UserField, userId: string, offset: number, limit: number) {
  if (!isFieldName(field)) return undefined;
  const query = new URLSearchParams({ [`filter.${field}`]: userId, offset: `${offset}`, limit: `${limit}` });
  const answer = await readAsCaller(scope, `/api/entities/${entity}/records?${query}`);
  if (!answer) return undefined;
  const [items, total] = [valueAt(answer, "data.items"), Number(valueAt(answer, "data.total"))];
  if (!Array.isArray(items) || Number.isNaN(total)) throw badGateway("sent a list without items or a total");
  // A store that ignored the filter must not put other people's records into somebody's export.
  const records = items.filter(isObject).filter((record) => namesUser(record, field.split("."), userId));
  return { records, read: items.length, total };
}

/** A cursor counts fields instead of naming them, since the caller may not be allowed to know their names. */
function cursorsFor(fields: UserField[], userId: string) {
  const stamp = sha256(JSON.stringify([userId, fields])).slice(0, 12);
  return {
    format: (index: number, offset: number) => `${stamp}.${index}.${offset}`,
    parse(cursor: string): [index: number, offset: number] {
      const [, given, index, offset] = /^(\w+)\.(\d{1,6})\.(\d{1,12})$/.exec(cursor) ?? [];
      if (given === stamp && Number(index) < fields.length) return [Number(index), Number(offset)];
      throw invalid("cursor", "is not from this export, or the declared fields have changed: start again without it");
    },
  };
}

/** One part of the records that name the user, by entity. */
export async function recordsNaming(scope: Scope, userId: string, cursor: string | undefined) {
  const fields = await userFieldsOf(scope);
  const cursors = cursorsFor(fields, userId);
  const found = new Map<string, Map<unknown, JsonObject>>();
  const deadline = Date.now() + MAX_MS;
  let [index, offset] = cursor ? cursors.parse(cursor) : [0, 0];
  let characters = 0;
  let hasUnreadable = false;

  for (let reads = 0; reads < MAX_READS && characters < MAX_CHARACTERS && Date.now() < deadline; reads++) {
    const field = fields[index];
    if (!field) break;
    const page = await readNaming(scope, field, userId, offset, PAGE_SIZE);
    hasUnreadable ||= !page;
    for (const record of page?.records ?? []) {
      const ofEntity = found.get(field.entity) ?? new Map();
      found.set(field.entity, ofEntity.set(JSON.stringify(record.id) ?? record, record));
      characters += JSON.stringify(record).length;
    }
    if (page && page.read > 0 && offset + page.read < page.total) offset += page.read;
    else [index, offset] = [index + 1, 0];
  }

  const isComplete = index >= fields.length;
  return {
    records: Object.fromEntries([...found].map(([entity, records]) => [entity, [...records.values()]])),
    hasUnreadable,
    isComplete,
    nextCursor: isComplete ? null : cursors.format(index, offset),
  };
}

/** How many records name the user in each field. The user is gone by now, so a failure only leaves it incomplete. */
export async function countNaming(scope: Scope, userId: string) {
  const counts: (UserField & { count: number })[] = [];
  const deadline = Date.now() + MAX_MS;
  async function countAll(): Promise<boolean> {
    let isComplete = true;
    for (const [reads, field] of (await userFieldsOf(scope)).entries()) {
      if (reads >= MAX_READS || Date.now() >= deadline) return false;
      const page = await readNaming(scope, field, userId, 0, 1);
      if (!page || page.records.length < page.read) isComplete = false;
      else if (page.total > 0) counts.push({ ...field, count: page.total });
    }
    return isComplete;
  }
  const isComplete = await countAll().catch(logFailure("count of remaining records failed", scope.call.requestId));
  return { counts, isComplete: isComplete === true };
}
