import { type Sql, sql } from "../../runtime/db/sql.ts";
import { type CreateKey, EXPIRED_AT_A_TIME } from "../create-key.ts";

/** With its schema, since a write to a mapped table keeps the search path that the table's triggers expect. */
export const CREATE_KEYS = sql`fyso_gateway.create_keys`;

/** Makes the creates with one key take turns. A row that this adds has expired already, so it stands for no create. */
export const lockKeySql = (tenant: string, { digest }: Pick<CreateKey, "digest">): Sql => sql`
  INSERT INTO ${CREATE_KEYS} VALUES (${digest}, ${tenant}, '', '', 0)
  ON CONFLICT (digest) DO UPDATE SET tenant = excluded.tenant WHERE FALSE`;

/** Stores the key, in place of an expired one of that name, and removes a few others that have expired. */
export const keepKeySql = (tenant: string, { digest, bodyDigest, expiresAt }: CreateKey, recordId: string): Sql => sql`
  WITH expired AS (DELETE FROM ${CREATE_KEYS} WHERE digest = ANY (ARRAY(
    SELECT digest FROM ${CREATE_KEYS} WHERE expires_at <= ${Date.now()} AND digest != ${digest}
    LIMIT ${EXPIRED_AT_A_TIME} FOR UPDATE SKIP LOCKED)))
  INSERT INTO ${CREATE_KEYS} VALUES (${digest}, ${tenant}, ${bodyDigest}, ${recordId}, ${expiresAt})
  ON CONFLICT (digest) DO UPDATE
    SET body_digest = excluded.body_digest, record_id = excluded.record_id, expires_at = excluded.expires_at`;
