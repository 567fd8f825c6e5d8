import { ApiError } from "../../rules/errors.ts";
import type { JsonObject } from "../../rules/values.ts";
import { type Entry, entriesOf } from "./entries.ts";
import { textsOf } from "./texts.ts";

/** An object in production refuses a row over 2,000,000 bytes, while local SQLite takes more. */
const MAX_ROW_BYTES = 1_900_000;

/** A record with everything that is written for it. */
export interface Prepared {
  /** Set if it replaces a stored one. */
  seq?: number;
  /** The record then moves to the end of the creation order, so a restore brings that order back too. */
  isRecreated?: true;
  id: string;
  /** JSON text, which goes in and out as it is, so numbers keep every digit. */
  body: string;
  version: string;
  entries: Entry[];
  /** A JSON object from path to folded text; and those texts alone, for the trigram index. */
  texts: string;
  words: string;
}

export function indexed(record: JsonObject, body: string, texts = textsOf(record)): Prepared {
  return {
    id: String(record.id),
    body,
    version: crypto.randomUUID().slice(-12),
    entries: entriesOf(record),
    texts: JSON.stringify(Object.fromEntries(texts)),
    words: texts.map(([, text]) => text).join("\n"),
  };
}

export function prepare(own: { id: unknown; createdAt: unknown; updatedAt: unknown }, given: JsonObject): Prepared {
  const { id, createdAt, updatedAt, ...fields } = given;
  const record = { id: own.id, ...fields, createdAt: own.createdAt, updatedAt: own.updatedAt };
  const tooLarge = () => new ApiError("PAYLOAD_TOO_LARGE", "The stored record would be over the limit of 1.9 MB.");
  const texts = textsOf(record);
  // A long name above many fields is repeated in each of their paths.
  if (texts.reduce((length, [path]) => length + path.length, 0) > MAX_ROW_BYTES) throw tooLarge();
  const prepared = indexed(record, JSON.stringify(record), texts);
  if ([prepared.body, prepared.texts].some((text) => Buffer.byteLength(text) > MAX_ROW_BYTES)) throw tooLarge();
  return prepared;
}
