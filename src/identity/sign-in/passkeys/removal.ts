import { isAdminRole } from "../../../rules/roles.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { exists, type Precondition } from "../../commit.ts";
import type { Scope } from "../../principal.ts";
import { HAS_TOTP, type UserRow } from "../../users/rows.ts";
import { aWayInRemains, otherPasskeys } from "../ways-in.ts";

/** What must be left when a user removes a passkey. */
export function mustRemain(scope: Scope, user: UserRow, removedId: string): (Precondition | undefined)[] {
  const { requireSecondFactorForAdmins } = scope.tenant.settings;
  const others = otherPasskeys(scope, user.id, removedId);
  const needs = [aWayInRemains(scope, user, removedId)];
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
