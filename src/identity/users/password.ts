import * as z from "zod";
import { hashPassword } from "../../runtime/crypto/passwords.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { revokeInvitationsBy } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";

export const passwordChangedView = z.object({ passwordChanged: z.boolean() }).meta({ id: "PasswordChanged" });

export const endResetToken = (userId: string): Sql => sql`DELETE FROM reset_tokens WHERE user_id = ${userId}`;

/**
 * Tokens are revoked through their stored sessions, not by time of issue, so two that were issued within the same
 * second are never confused.
 */
export const endTokens = (userId: string, exceptSessionId?: string): Sql[] => [
  sql`DELETE FROM sessions WHERE user_id = ${userId} AND id IS NOT ${exceptSessionId}`,
  endResetToken(userId),
];

export const setPassword = (scope: Scope, userId: string, password: string, keptSessionId?: string): Sql[] => [
  sql`UPDATE users SET password_hash = ${hashPassword(password)} WHERE id = ${userId}`,
  ...endTokens(userId, keptSessionId),
  revokeInvitationsBy(scope, userId),
];
