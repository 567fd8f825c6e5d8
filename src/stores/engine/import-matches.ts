import { ApiError } from "../../rules/errors.ts";
import { formsOf, KeyIndex } from "../../rules/record-key.ts";
import { distinct, isScalar, type JsonObject, parseExact, type Scalar, valueAt } from "../../rules/values.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import type { Target } from "../target.ts";
import type { Collection, Database, StoredRecord } from "./database.ts";
import type { Import } from "./import-body.ts";
import { findPage } from "./list.ts";
import { ofComparison } from "./query.ts";

export type Found = StoredRecord & { record: JsonObject };

/** The records that an import changes are in memory together, so that all of them change or none. */
const MAX_FOUND_BYTES = 8_000_000;

const NOT_UNIQUE = "belongs to several stored records: choose a key that is unique";

const clash = (index: number, field: string, problem: string) =>
  new ApiError("CONFLICT", `records.${index}.${field} ${problem}.`, { details: [`records.${index}.${field}`] });

/** Of a record that is replaced, little is needed. Parsed, the rest can be many times the size of its text. */
function parsed(stored: StoredRecord, { key, replace }: Import): Found {
  const record = parseExact(stored.body);
  const needed = ["id", "createdAt", key.split(".")[0]];
  const kept = replace ? Object.fromEntries(Object.entries(record).filter(([name]) => needed.includes(name))) : record;
  return { ...stored, record: kept };
}

/** As JSON text. */
function keyOf(record: JsonObject, key: string): string | undefined {
  const value = valueAt(record, key);
  return isScalar(value) && value !== null ? JSON.stringify(value) : undefined;
}

const hasText = (record: JsonObject, key: string) => typeof valueAt(record, key) === "string";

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

async function idsWithKeys(database: Database, collection: Collection, { records, key }: Import) {
  const forms = records.flatMap((record) => formsOf(keyOf(record, key) ?? "null"));
  const values = forms.map((json) => parseExact(json) as unknown as Scalar);
  const query = ofComparison({ op: "in", field: key, values });
  // One more than there are values is enough to show that some key is not unique.
  const range = { offset: 0, limit: values.length + 1 };
  const { hits } = await findPage(database, collection, [query], { path: "createdAt", isDescending: false }, range);
  const seqs = hits.map(({ record }) => record);
  await assertFitsInMemory(database, collection, database.dialect.among(sql`seq`, seqs));
  const ids = (await database.bodies(seqs)).map(({ body }): string => JSON.parse(body).id);
  return { ids, isWhole: hits.length < range.limit };
}

/** The stored records that have one of the ids or one of the keys. */
async function findStored(database: Database, target: Target, given: Import) {
  const collection = await database.collection(target);
  if (!collection) return { stored: [], isWhole: true };
  const ids = given.records.flatMap(({ id }) => (typeof id === "string" ? id : []));
  await assertFitsInMemory(database, collection, database.dialect.among(sql`id`, ids));
  const keyed = given.key === "id" ? { ids: [], isWhole: true } : await idsWithKeys(database, collection, given);
  const stored = await database.find(target, distinct([...ids, ...keyed.ids]));
  return { stored: stored.map((each) => parsed(each, given)), isWhole: keyed.isWhole };
}

/** For each given record, the stored one that it updates, if any. Refuses where that is not clear. */
export async function matchStored(database: Database, target: Target, given: Import): Promise<(Found | undefined)[]> {
  const { records, key } = given;
  const { stored, isWhole } = await findStored(database, target, given);
  const takenIds = new Set(stored.map(({ record }) => record.id));
  const byKey = new KeyIndex<Found>(key);
  for (const found of stored) {
    const value = keyOf(found.record, key);
    if (value) byKey.add(value, found);
  }

  const candidates = records.map((record, index) => {
    const value = keyOf(record, key);
    const [match, second] = value ? byKey.find(value) : [];
    if (second) throw clash(index, key, NOT_UNIQUE);
    const isSameType = !!match && hasText(record, key) === hasText(match.record, key);
    return { record, found: match, isSameType };
  });
  // Where a call gives both 1 and "1", a stored record belongs to the one of its own type.
  const claimed = new Set(candidates.flatMap(({ found, isSameType }) => (isSameType ? found : [])));
  const matches = candidates.map(({ record, found, isSameType }, index) => {
    const match = isSameType || !claimed.has(found) ? found : undefined;
    const isOtherId = match ? (record.id ?? match.record.id) !== match.record.id : takenIds.has(record.id);
    if (isOtherId) throw clash(index, "id", `and its ${key} do not belong to the same stored record`);
    return match;
  });
  if (!isWhole) throw new ApiError("CONFLICT", `A value of ${key} ${NOT_UNIQUE}.`, { details: ["key"] });
  return matches;
}
