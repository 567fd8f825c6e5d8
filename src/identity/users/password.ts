import * as z from "zod";
import { clearAttempts, countAttempt } from "../../limiter/throttle.ts";
import { hashPassword, verifyPassword } from "../../runtime/crypto/passwords.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { addressOf } from "../../runtime/http/address.ts";
import { HOUR, MINUTE } from "../../runtime/time.ts";
import { revokeInvitationsBy } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";
import { activeUsersByEmail, type UserRow } from "./rows.ts";
import { inAscii } from "./spellings.ts";

export const passwordChangedView = z.object({ passwordChanged: z.boolean() }).meta({ id: "PasswordChanged" });

/**
 * The active user with this email and password. The attempt is counted before any hashing, so parallel guesses cannot
 * outrun the throttle, and an unknown email costs the same work as a wrong password.
 */
export async function checkPassword(scope: Scope, email: string, password: string): Promise<UserRow | undefined> {
  const { call, tenant } = scope;
  const address = addressOf(call.request);
  const guesses = { subject: ["password", tenant.id, inAscii(email), address], limit: 10, windowMs: 15 * MINUTE };
  await countAttempt(call, [
    { subject: ["password by address", tenant.id, address], limit: 60, windowMs: MINUTE },
    guesses,
    { subject: ["password by email", tenant.id, inAscii(email)], limit: 100, windowMs: HOUR },
  ]);
  const users = await activeUsersByEmail(scope, email);
  if (users.length === 0) verifyPassword(password);
  const user = users.find(({ password_hash }) => verifyPassword(password, password_hash));
  if (!user) return undefined;
  await clearAttempts(call, guesses);
  return user;
}

export const endResetToken = (userId: string): Sql => sql`DELETE FROM reset_tokens WHERE user_id = ${userId}`;

/** Tokens end by their rows, not by their times of issue, so two within the same second are never confused. */
export const endTokens = (userId: string, exceptSessionId?: string): Sql[] => [
  sql`DELETE FROM sessions WHERE user_id = ${userId} AND id IS NOT ${exceptSessionId}`,
  endResetToken(userId),
];

export const setPassword = (scope: Scope, userId: string, password: string, keptSessionId?: string): Sql[] => [
  sql`UPDATE users SET password_hash = ${hashPassword(password)} WHERE id = ${userId}`,
  ...endTokens(userId, keptSessionId),
  revokeInvitationsBy(scope, userId),
];
