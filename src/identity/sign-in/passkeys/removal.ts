import { isAdminRole } from "../../../rules/roles.ts";
import { isPassword } from "../../../runtime/crypto/passwords.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { exists, type Precondition } from "../../commit.ts";
import type { Scope } from "../../principal.ts";
import { HAS_TOTP, type UserRow } from "../../users/rows.ts";
import { ownPasskeys } from "./rows.ts";

/** What must be left when a user removes a passkey. One for a domain that is no longer in use does not count. */
export function mustRemain(scope: Scope, user: UserRow, removedId: string): Precondition[] {
  const { passkeyDomain, emailCodeEnabled, requireSecondFactorForAdmins } = scope.tenant.settings;
  const others = sql`${ownPasskeys(scope)} AND id != ${removedId} AND domain IN (${passkeyDomain}, ${scope.call.url.hostname})`;
  const needs: Precondition[] = [];
  if (!isPassword(user.password_hash) && !emailCodeEnabled)
    needs.push(exists(others, conflict("This is your last way to sign in: set a password or add a passkey first.")));
  // With no factor left, whoever has the password could enrol one of their own.
  if (requireSecondFactorForAdmins && isAdminRole(user.role))
    needs.push(
      exists(
        sql`SELECT 1 FROM users WHERE id = ${user.id} AND (${HAS_TOTP} OR EXISTS (${others}))`,
        conflict("Owners and admins need a second factor here: add a passkey or an authenticator app first."),
      ),
    );
  return needs;
}
