import { forbidden } from "../../rules/errors.ts";
import type { SystemRole } from "../../rules/roles.ts";
import { sql } from "../../runtime/db/sql.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { exists, type Precondition } from "../commit.ts";
import { assertHolds, assertMayHandOn, assertRanksWith } from "../delegation.ts";
import { grantsOfRole, type Scope } from "../principal.ts";
import { findUser, grantsOfUser, type UserRow } from "./rows.ts";

function assertMayManage({ principal, tenant }: Scope, user: UserRow): void {
  assertRanksWith(principal, user.role);
  assertHolds(principal, grantsOfUser(user, tenant));
}

/** For a change that gives the user other grants, or other values for the variables in their rules. */
export function assertMayChange({ principal, tenant }: Scope, before: UserRow, changes: Partial<UserRow>): void {
  const after = { ...before, ...changes };
  assertRanksWith(principal, after.role);
  assertMayHandOn(principal, grantsOfUser(after, tenant), grantsOfUser(before, tenant));
}

/** For making somebody a user of this role, whether now or by an invitation. */
export function assertMayAdmit({ principal, tenant }: Pick<Scope, "principal" | "tenant">, role: SystemRole): void {
  assertRanksWith(principal, role);
  assertMayHandOn(principal, grantsOfRole(role, tenant));
}

/**
 * The user, if the caller may edit them, and the preconditions that keep the user's and the caller's rank unchanged
 * until the commit.
 */
export async function findManageableUser(scope: Scope, id: string) {
  const user = await findUser(scope, id);
  assertMayManage(scope, user);

  const { principal } = scope;
  const stillHolds = [
    exists(
      sql`SELECT 1 FROM users WHERE id = ${id} AND role = ${user.role}`,
      conflict("Another change to this user came first: read them and try again."),
    ),
  ];
  if (principal.session) {
    const caller = sql`SELECT 1 FROM users WHERE id = ${principal.id} AND role = ${principal.role} AND is_active`;
    stillHolds.push(exists(caller, forbidden("Your own role has just changed.")));
  }
  return { user, stillHolds };
}

/** For a change after which this user is no active owner. */
export const anOwnerRemains = ({ tenant }: Scope, { id }: UserRow): Precondition => {
  const activeOwners = sql`SELECT 1 FROM users WHERE tenant_id = ${tenant.id} AND role = 'owner' AND is_active = 1`;
  return {
    holds: sql`NOT EXISTS (${activeOwners} AND id = ${id}) OR EXISTS (${activeOwners} AND id != ${id})`,
    otherwise: conflict("This is the last active owner: make somebody else an owner first."),
  };
};

/** A guest has one role and no way to sign in again, until they register. */
export function assertNoGuest({ is_guest }: UserRow): void {
  if (is_guest) throw conflict("This is a guest, who has no account to change: they must register first.");
}
