import { randomSecret, sha256 } from "../../runtime/crypto/secrets.ts";
import { all, first } from "../../runtime/db/query.ts";
import { join, type Sql, sql } from "../../runtime/db/sql.ts";
import { timestamp } from "../../runtime/time.ts";
import type { Scope } from "../principal.ts";
import { inAscii } from "../spellings.ts";

// Whatever a browser holds between two steps of a sign-in: the handle of a mailed code, a ticket, a WebAuthn challenge.
// Each is stored hashed, is bound to its tenant and purpose, and is spent in one statement.

export type Purpose =
  | "sign-in code"
  | "email code"
  | "second factor"
  | "passkey sign-in"
  | "new passkey"
  | "provider state"
  | "provider ticket";

const MAX_TRIES = 5;

interface NewChallenge {
  purpose: Purpose;
  lifetimeMs: number;
  /** A new password or email address ends the challenges that name the user, or their email address. */
  userId?: string;
  email?: string;
  /** Stored hashed together with the secret, which is not stored, so its few digits cannot be tried against the hash. */
  code?: string;
  data?: object;
  /** If this is false, nothing is stored, and the secret works for nothing. */
  onlyIf?: Sql;
}

export interface Challenge<Data> {
  purpose: Purpose;
  user_id: string | null;
  code_hash: string | null;
  data: Data;
}

export const hashOfCode = (secret: string, code: string): string => sha256(`${secret} ${code}`);

export async function issueChallenge({ call, tenant }: Scope, challenge: NewChallenge) {
  const { purpose, lifetimeMs, userId, email, code, data = {}, onlyIf = sql`TRUE` } = challenge;
  const [secret, expiresAt] = [randomSecret(), timestamp(lifetimeMs)];
  const values = [
    sha256(secret),
    tenant.id,
    purpose,
    userId,
    email && inAscii(email),
    code && hashOfCode(secret, code),
    data,
    expiresAt,
  ];
  await all(
    call,
    sql`INSERT INTO challenges (hash, tenant_id, purpose, user_id, email, code_hash, data, expires_at)
        SELECT ${join(values)} WHERE ${onlyIf}`,
  );
  return { secret, expiresAt };
}

const isLive = ({ tenant }: Scope, purposes: Purpose[], secret: string) =>
  sql`hash = ${sha256(secret)} AND tenant_id = ${tenant.id} AND purpose IN (${join(purposes)}) AND expires_at > ${timestamp()}`;

async function changed<Data>({ call }: Scope, statement: Sql): Promise<Challenge<Data> | undefined> {
  const row = await first<Challenge<string>>(call, sql`${statement} RETURNING purpose, user_id, code_hash, data`);
  return row && { ...row, data: JSON.parse(row.data) };
}

/** Counts a guess, before it is compared. Gives the challenge if it had a try left. */
export const tryChallenge = <Data>(scope: Scope, purposes: Purpose[], secret: string) =>
  changed<Data>(
    scope,
    sql`UPDATE challenges SET tries = tries + 1 WHERE ${isLive(scope, purposes, secret)} AND tries < ${MAX_TRIES}`,
  );

/** Of any number of callers, one gets the challenge. */
export const spendChallenge = <Data>(scope: Scope, purpose: Purpose, secret: string) =>
  changed<Data>(scope, sql`DELETE FROM challenges WHERE ${isLive(scope, [purpose], secret)}`);
