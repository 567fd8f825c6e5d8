import { ApiError } from "../../rules/errors.ts";
import type { JsonObject } from "../../rules/values.ts";
import { timestamp } from "../../runtime/time.ts";
import type { Target } from "../target.ts";
import type { Database } from "./database.ts";
import type { Import } from "./import-body.ts";
import { type Found, matchStored } from "./import-matches.ts";
import { type Prepared, prepare } from "./record.ts";

/** A long name is repeated in the path of each field below it, so a small record can have a large index. */
const MAX_INDEX_BYTES = 8_000_000;
const ENTRY_BYTES = 24;

const indexBytesOf = ({ entries, texts, words }: Prepared) =>
  entries.reduce((sum, { path }) => sum + ENTRY_BYTES + path.length, texts.length - words.length);

function merged(given: JsonObject, stored: Found | undefined, replace: boolean, now: string): Prepared | undefined {
  const before = stored?.record ?? { id: crypto.randomUUID(), createdAt: now };
  const own = { id: given.id ?? before.id, createdAt: given.createdAt ?? before.createdAt };
  const withDate = (updatedAt: unknown) => prepare({ ...own, updatedAt }, replace ? given : { ...before, ...given });
  if (!stored) return withDate(given.updatedAt ?? now);
  if (replace) return { ...withDate(given.updatedAt ?? now), seq: stored.seq, isRecreated: true };
  // What is sent again unchanged keeps its date, and costs no write.
  const record = withDate(given.updatedAt ?? before.updatedAt);
  if (record.body === stored.body) return undefined;
  return { ...(given.updatedAt ? record : withDate(now)), seq: stored.seq };
}

/** Makes the records that are new, and updates those whose key is known. All of it is stored, or nothing. */
export function importRecords(database: Database, target: Target, given: Import) {
  const { records, replace } = given;
  return database.writing(target, async () => {
    const matches = await matchStored(database, target, given);
    const now = timestamp();
    let indexBytes = 0;
    const changes = records.flatMap((record, index) => {
      const change = merged(record, matches[index], replace, now);
      indexBytes += change ? indexBytesOf(change) : 0;
      if (indexBytes > MAX_INDEX_BYTES)
        throw new ApiError("PAYLOAD_TOO_LARGE", "The index of these records is over the limit of 8 MB: send fewer.");
      return change ?? [];
    });
    await database.save(target, changes);
    const updated = matches.filter(Boolean).length;
    return { created: records.length - updated, updated };
  });
}
