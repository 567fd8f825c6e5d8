import { ApiError } from "../rules/errors.ts";
import { sha256 } from "../runtime/crypto/secrets.ts";
import { sql } from "../runtime/db/sql.ts";
import { DAY } from "../runtime/time.ts";
import type { Target } from "./target.ts";

/** The SHA-256 of a create's body as the caller sent it, before the gateway filled anything in. */
export const BODY_DIGEST_HEADER = "X-Fyso-Body-Digest";
export const REPLAYED_HEADER = "Idempotent-Replayed";

/** A create's `Idempotency-Key`, as a store keeps it. */
export interface CreateKey {
  /** Of the tenant, the caller, the entity and the key. */
  digest: string;
  bodyDigest: string;
  /** Unix milliseconds. */
  expiresAt: number;
}

/** What is kept under a key. */
export type KeptKey = { bodyDigest: string; recordId: string };

/** Each create with a key removes up to this many expired ones, so they need no job of their own. */
export const EXPIRED_AT_A_TIME = 8;

export function createKeyIn(headers: Headers, { area, name }: Target): CreateKey | undefined {
  const [key, bodyDigest] = [headers.get("Idempotency-Key"), headers.get(BODY_DIGEST_HEADER)];
  if (!key || !bodyDigest) return undefined;
  const parts = [headers.get("X-Tenant-ID"), headers.get("X-Fyso-Principal"), area, name, key];
  return { digest: sha256(JSON.stringify(parts)), bodyDigest, expiresAt: Date.now() + DAY };
}

export function assertSameBody(key: CreateKey, kept: KeptKey): void {
  if (key.bodyDigest === kept.bodyDigest) return;
  throw new ApiError("IDEMPOTENCY_KEY_REUSED", "This Idempotency-Key came with another body before: use a new key.");
}

/** Both of our stores have this table. */
export const keptSql = ({ digest }: CreateKey, table = sql`create_keys`) =>
  sql`SELECT body_digest AS "bodyDigest", record_id AS "recordId" FROM ${table}
      WHERE digest = ${digest} AND expires_at > ${Date.now()}`;
