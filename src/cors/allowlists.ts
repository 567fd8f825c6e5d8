import { sha256 } from "../runtime/crypto/secrets.ts";
import { first } from "../runtime/db/query.ts";
import { type Sql, sql } from "../runtime/db/sql.ts";
import type { Call } from "../runtime/http/call.ts";
import { unavailable } from "../runtime/http/errors.ts";
import { logFailure } from "../runtime/http/log.ts";
import { BoundedMap, kilobytesOf } from "../runtime/isolate/bounded-map.ts";
import { SharedReads } from "../runtime/isolate/shared-reads.ts";
import { SECOND, within } from "../runtime/time.ts";

// KV lags by a minute or more, so an entry is never edited: it is named by the hash of its content, and a changed list
// is a new entry. That also lets an isolate keep a list for good, and check whatever KV gives it.

const lists = new BoundedMap<string[]>(4000, kilobytesOf);
const reads = new SharedReads<string[]>();

/**
 * How long KV may answer from the nearest data centre's cache. It caches "not found" for as long, which only costs a
 * read of D1.
 */
const KEPT_NEAR_SECONDS = 86_400;

export const KV_PREFIX = "origins:";

const kvKey = (hash: string) => KV_PREFIX + hash;

/** D1 holds the durable copy, so a failure here costs only a slower read. */
const copyToKv = (call: Call, hash: string, json: string) =>
  within(
    SECOND,
    Promise.try(() => call.env.ALLOWLISTS.put(kvKey(hash), json)).catch(logFailure("KV write failed", call.requestId)),
    () => undefined,
  );

async function load(call: Call, hash: string): Promise<string[]> {
  const reading = Promise.try(() => call.env.ALLOWLISTS.get(kvKey(hash), { cacheTtl: KEPT_NEAR_SECONDS }));
  const copy = await within(SECOND, reading, () => null).catch(logFailure("KV read failed", call.requestId));
  if (copy && sha256(copy) === hash) return JSON.parse(copy);

  const row = await first<{ origins: string }>(call, sql`SELECT origins FROM origin_lists WHERE hash = ${hash}`);
  if (!row) throw unavailable("origin list", "the origin list is in neither KV nor D1");
  call.context.waitUntil(copyToKv(call, hash, row.origins));
  return JSON.parse(row.origins);
}

async function loadAndKeep(call: Call, hash: string): Promise<string[]> {
  const { value } = await reads.read(call, hash, () => load(call, hash));
  lists.set(hash, value);
  return value;
}

export const knownAllowlist = (hash: string): string[] | undefined => lists.get(hash);

export const isAllowlistOnItsWay = (call: Call, hash: string): boolean => reads.isUnderWay(call, hash);

export const readAllowlist = (call: Call, hash: string): string[] | Promise<string[]> =>
  lists.get(hash) ?? loadAndKeep(call, hash);

/**
 * Returns the new value of a row's `origins_hash` (`undefined`: unchanged; `null`: no list), and the write that must
 * come before it.
 */
export async function stageAllowlist(call: Call, origins?: string[]): Promise<{ hash?: string | null; write?: Sql }> {
  if (!origins) return {};
  if (origins.length === 0) return { hash: null };
  const json = JSON.stringify(origins);
  const hash = sha256(json);
  await copyToKv(call, hash, json);
  return { hash, write: sql`INSERT OR IGNORE INTO origin_lists (hash, origins) VALUES (${hash}, ${json})` };
}

/** For a SELECT on a table that has `origins_hash`. */
export const ORIGINS_COLUMN = sql`coalesce((SELECT origins FROM origin_lists WHERE hash = origins_hash), '[]') AS origins`;
