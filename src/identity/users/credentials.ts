import { type Sql, sql, update } from "../../runtime/db/sql.ts";
import { assertRealEmail } from "../mail.ts";
import { revokeInvitationsBy } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";
import { inAscii } from "../spellings.ts";
import type { UserRow } from "./rows.ts";

// The writes that change or end a user's ways in, each with all else that must end with it.

type User = Pick<UserRow, "id" | "email">;

/** Reset links, mailed codes and tickets. */
const endPending = ({ tenant }: Scope, { id, email }: User): Sql[] => [
  sql`DELETE FROM reset_tokens WHERE user_id = ${id}`,
  sql`DELETE FROM challenges WHERE user_id = ${id}`,
  sql`DELETE FROM challenges WHERE tenant_id = ${tenant.id} AND email = ${inAscii(email)}`,
];

/**
 * Tokens are revoked through their stored sessions, not by time of issue, so two that were issued within the same
 * second are never confused.
 */
export const endTokens = (scope: Scope, user: User, keptSessionId?: string): Sql[] => [
  sql`DELETE FROM sessions WHERE user_id = ${user.id} AND id IS NOT ${keptSessionId}`,
  ...endPending(scope, user),
];

export const setPassword = (scope: Scope, user: User, hash: string, keptSessionId?: string): Sql[] => [
  sql`UPDATE users SET password_hash = ${hash}, foreign_hash = NULL WHERE id = ${user.id}`,
  ...endTokens(scope, user, keptSessionId),
  revokeInvitationsBy(scope, user.id),
];

/** How an email address came to be a user's. */
export interface EmailOrigin {
  isVerified?: boolean;
  isChosenByAdmin?: boolean;
}

export const emailColumns = (email: string, { isVerified, isChosenByAdmin }: EmailOrigin) => ({
  email,
  verified_email: isVerified ? email : null,
  admin_chosen_email: isChosenByAdmin ? email : null,
});

export function setEmail(scope: Scope, user: User, email: string, origin: EmailOrigin): (Sql | undefined)[] {
  assertRealEmail(email);
  return [update("users", user.id, emailColumns(email, origin)), ...endPending(scope, user)];
}

export const removeTotp = (userId: string): Sql[] => [
  sql`DELETE FROM totp WHERE user_id = ${userId}`,
  sql`DELETE FROM recovery_codes WHERE user_id = ${userId}`,
];

export const removeFactors = (userId: string): Sql[] => [
  ...removeTotp(userId),
  sql`DELETE FROM passkeys WHERE user_id = ${userId}`,
];

export const removeIdentities = (userId: string, keptId?: string): Sql =>
  sql`DELETE FROM identities WHERE user_id = ${userId} AND id IS NOT ${keptId}`;
