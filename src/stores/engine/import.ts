import { ApiError } from "../../rules/errors.ts";
import { type JsonObject, parseExact, type Scalar, valueAt } from "../../rules/values.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { timestamp } from "../../runtime/time.ts";
import type { Target } from "../target.ts";
import type { Collection, Database, StoredRecord } from "./database.ts";
import { type Import, identityOf } from "./import-body.ts";
import { findPage } from "./list.ts";
import { ofComparison } from "./question.ts";
import { type Prepared, prepare } from "./record.ts";

type Found = StoredRecord & { record: JsonObject };

const parsed = (stored: StoredRecord): Found => ({ ...stored, record: parseExact(stored.body) });

const clash = (index: number, field: string, problem: string) =>
  new ApiError("CONFLICT", `records.${index}.${field} ${problem}.`, { details: [`records.${index}.${field}`] });

/** The records that an import changes are in memory together, so that all of them change or none. */
const MAX_FOUND_BYTES = 8_000_000;

async function assertFitsInMemory(database: Database, { seq }: Collection, which: Sql): Promise<void> {
  const [found] = await database.select<{ bytes: number | null }>(
    sql`SELECT sum(octet_length(body)) AS bytes FROM records WHERE collection = ${seq} AND ${which}`,
  );
  if ((found?.bytes ?? 0) <= MAX_FOUND_BYTES) return;
  throw new ApiError(
    "PAYLOAD_TOO_LARGE",
    "The stored records that this would change are over the limit of 8 MB: send fewer.",
  );
}

async function idsWithKeys(database: Database, collection: Collection, { records, key }: Import): Promise<string[]> {
  const question = ofComparison({
    op: "in",
    field: key,
    values: records.map((record) => valueAt(record, key) as Scalar),
  });
  // One more than there are keys is enough to show that some key is not unique.
  const range = { offset: 0, limit: records.length + 1 };
  const { hits } = await findPage(database, collection, [question], { path: "createdAt", isDescending: false }, range);
  const seqs = hits.map(({ record }) => record);
  await assertFitsInMemory(database, collection, database.dialect.among(sql`seq`, seqs));
  return (await database.bodies(seqs)).map(({ body }) => JSON.parse(body).id);
}

/** The stored records that have one of the ids or one of the keys. */
async function findStored(database: Database, target: Target, given: Import): Promise<Found[]> {
  const collection = await database.collection(target);
  if (!collection) return [];
  const ids = given.records.flatMap(({ id }) => (typeof id === "string" ? id : []));
  await assertFitsInMemory(database, collection, database.dialect.among(sql`id`, ids));
  if (given.key !== "id") ids.push(...(await idsWithKeys(database, collection, given)));
  return (await database.find(target, ids)).map(parsed);
}

function merged(given: JsonObject, stored: Found | undefined, replace: boolean, now: string): Prepared | undefined {
  const before = stored?.record ?? { id: crypto.randomUUID(), createdAt: now };
  const own = { id: given.id ?? before.id, createdAt: given.createdAt ?? before.createdAt };
  const withDate = (updatedAt: unknown) => prepare({ ...own, updatedAt }, replace ? given : { ...before, ...given });
  if (!stored) return withDate(given.updatedAt ?? now);
  if (replace) return { ...withDate(given.updatedAt ?? now), seq: stored.seq, isMadeAnew: true };
  // What is sent again unchanged keeps its date, and costs no write.
  const record = withDate(given.updatedAt ?? before.updatedAt);
  if (record.body === stored.body) return undefined;
  return { ...(given.updatedAt ? record : withDate(now)), seq: stored.seq };
}

/** Makes the records that are new, and updates those whose key is known. All of it is stored, or nothing. */
export function importRecords(database: Database, target: Target, given: Import) {
  const { records, key, replace } = given;
  return database.writing(target, async () => {
    const stored = await findStored(database, target, given);
    const takenIds = new Set(stored.map(({ record }) => record.id));
    const byKey = Map.groupBy(stored, ({ record }) => identityOf(valueAt(record, key) ?? null, key));

    const matches = records.map((record, index) => {
      const value = valueAt(record, key) ?? undefined;
      const [match, second] = (value !== undefined && byKey.get(identityOf(value, key))) || [];
      if (second) throw clash(index, key, "belongs to several stored records: choose a key that is unique");
      return match;
    });
    const now = timestamp();
    const changes = records.flatMap((record, index) => {
      const match = matches[index];
      const isOtherId = match ? (record.id ?? match.record.id) !== match.record.id : takenIds.has(record.id);
      if (isOtherId) throw clash(index, "id", `and its ${key} do not belong to the same stored record`);
      return merged(record, match, replace, now) ?? [];
    });
    await database.save(target, changes);
    const updated = matches.filter(Boolean).length;
    return { created: records.length - updated, updated };
  });
}
