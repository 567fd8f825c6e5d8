import { invalid } from "../../rules/errors.ts";
import type { Database } from "./database.ts";

/** Converts between a record's `seq` and the cursor that continues after it. */
interface Cursors {
  write(seq: number): Promise<string>;
  read(cursor: string): Promise<number>;
}

/** A database that numbers all tenants' records together has a secret for each collection, a random UUID. */
type Keyed = Database & { cursorKey?(collection: number): Promise<string> };

const NONCE_BYTES = 12;

const unknownCursor = () =>
  invalid("cursor", "must be the nextCursor of an earlier page: start the export again without one");

const PLAIN: Cursors = {
  write: async (seq) => String(seq),
  async read(cursor) {
    if (!/^\d{1,15}$/.test(cursor)) throw unknownCursor();
    return Number(cursor);
  },
};

/**
 * All encrypted cursors have the same length. A plain number is refused, since trying numbers would reveal a record's
 * `seq`.
 */
function encrypted(secret: () => Promise<string>): Cursors {
  async function key() {
    const bytes = Buffer.from((await secret()).replaceAll("-", ""), "hex");
    return crypto.subtle.importKey("raw", bytes, "AES-GCM", false, ["encrypt", "decrypt"]);
  }
  return {
    async write(seq) {
      const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES));
      const sealed = await crypto.subtle.encrypt({ name: "AES-GCM", iv }, await key(), Float64Array.of(seq));
      return Buffer.concat([iv, new Uint8Array(sealed)]).toString("base64url");
    },
    async read(cursor) {
      if (!/^[\w-]{48}$/.test(cursor)) throw unknownCursor();
      const bytes = Buffer.from(cursor, "base64url");
      const opened = await crypto.subtle
        .decrypt({ name: "AES-GCM", iv: bytes.subarray(0, NONCE_BYTES) }, await key(), bytes.subarray(NONCE_BYTES))
        .catch(() => Promise.reject(unknownCursor()));
      return new Float64Array(opened)[0] ?? 0;
    },
  };
}

/** The number 0 stands for a collection that does not exist, for which no cursor was ever given. */
export function cursorsOf(database: Keyed, collection: number): Cursors {
  const cursorKey = database.cursorKey?.bind(database);
  if (!cursorKey) return PLAIN;
  return encrypted(() => (collection ? cursorKey(collection) : Promise.reject(unknownCursor())));
}
