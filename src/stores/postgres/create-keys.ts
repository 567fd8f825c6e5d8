import { type Sql, sql } from "../../runtime/db/sql.ts";
import { type CreateKey, EXPIRED_AT_A_TIME } from "../create-key.ts";

/** Stores the key, in place of an expired one of that name, and removes a few others that have expired. */
export const keepKeySql = (tenant: string, { digest, bodyDigest, expiresAt }: CreateKey, recordId: string): Sql => sql`
  WITH expired AS (DELETE FROM create_keys WHERE digest = ANY (ARRAY(
    SELECT digest FROM create_keys WHERE expires_at <= ${Date.now()} AND digest != ${digest}
    LIMIT ${EXPIRED_AT_A_TIME} FOR UPDATE SKIP LOCKED)))
  INSERT INTO create_keys VALUES (${digest}, ${tenant}, ${bodyDigest}, ${recordId}, ${expiresAt})
  ON CONFLICT (digest) DO UPDATE
    SET body_digest = excluded.body_digest, record_id = excluded.record_id, expires_at = excluded.expires_at`;
