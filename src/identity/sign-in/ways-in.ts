import { sql } from "../../runtime/db/sql.ts";
import { conflict } from "../../runtime/http/errors.ts";
import type { Precondition } from "../commit.ts";
import { isPlaceholder } from "../mail.ts";
import type { Scope } from "../principal.ts";
import { hasPassword, type UserRow } from "../users/rows.ts";

/** The user's other passkeys. One for a domain that is no longer in use does not count. */
export const otherPasskeys = ({ call, tenant }: Scope, userId: string, removedId: string) =>
  sql`SELECT 1 FROM passkeys WHERE user_id = ${userId} AND id != ${removedId}
        AND domain IN (${tenant.settings.passkeyDomain}, ${call.url.hostname})`;

/** For removing a passkey or an identity. */
export function aWayInRemains(scope: Scope, user: UserRow, removedId: string): Precondition | undefined {
  if (hasPassword(user) || (scope.tenant.settings.emailCodeEnabled && !isPlaceholder(user.email))) return undefined;
  const identities = sql`SELECT 1 FROM identities WHERE user_id = ${user.id} AND id != ${removedId} AND provider_id IS NOT NULL`;
  return {
    holds: sql`EXISTS (${otherPasskeys(scope, user.id, removedId)}) OR EXISTS (${identities})`,
    otherwise: conflict("This is your last way to sign in: set a password or add a passkey first."),
  };
}
