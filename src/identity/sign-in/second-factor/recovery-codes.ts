import { randomSecret, sha256 } from "../../../runtime/crypto/secrets.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";

const COUNT = 10;

/** Without the letters that look like digits. 24 of these are 120 bits, so a plain hash is a safe way to store them. */
const ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz";
const LENGTH = 24;

const hashOf = (code: string) => sha256(code.replaceAll("-", "").toLowerCase());

/** New codes, and the writes that put them in place of any earlier ones. */
export function draftRecoveryCodes(userId: string): { recoveryCodes: string[]; writes: Sql[] } {
  const recoveryCodes = Array.from({ length: COUNT }, () =>
    randomSecret(LENGTH, ALPHABET).replace(/(.{6})(?!$)/g, "$1-"),
  );
  const writes = [
    sql`DELETE FROM recovery_codes WHERE user_id = ${userId}`,
    sql`INSERT INTO recovery_codes (user_id, hash) SELECT ${userId}, value FROM json_each(${recoveryCodes.map(hashOf)})`,
  ];
  return { recoveryCodes, writes };
}

/** Gives a row if the code was one of the user's. */
export const spendRecoveryCode = (userId: string, code: string): Sql =>
  sql`DELETE FROM recovery_codes WHERE user_id = ${userId} AND hash = ${hashOf(code)} RETURNING 1`;
