import { invalid } from "../../rules/errors.ts";
import { FLAGS } from "../../rules/permissions.ts";
import { sql } from "../../runtime/db/sql.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { exists, type Precondition } from "../commit.ts";
import { assertMayHandOn } from "../delegation.ts";
import { grantsOfRole, type Scope, type TenantSettings } from "../principal.ts";
import { findRole, roleById } from "../roles/rows.ts";

/**
 * Registration gives a new user's permissions to anybody, the caller included, so whoever opens it or chooses its role
 * must hold them. Returns the preconditions for the commit.
 */
export async function checkRegistration(scope: Scope, changes: Partial<TenantSettings>): Promise<Precondition[]> {
  const { principal, tenant } = scope;
  const before = tenant.settings;
  const after = { ...tenant, settings: { ...before, ...changes } };
  const { selfRegistrationEnabled: isOpen, selfRegistrationRoleId: roleId } = after.settings;
  const opens = isOpen && !before.selfRegistrationEnabled;
  const isChosen = roleId !== before.selfRegistrationRoleId;

  if (roleId === null) {
    if (opens || (isOpen && isChosen)) assertMayHandOn(principal, grantsOfRole("viewer", after));
    return [];
  }
  if (!opens && !changes.selfRegistrationRoleId) return [];
  const role = await findRole(scope, roleId);
  if (role.isSystem || FLAGS.some((flag) => role.permissions[flag])) {
    throw invalid("selfRegistrationRoleId", "must name a role of your own that has no manage flag");
  }
  if (opens || isChosen) assertMayHandOn(principal, grantsOfRole("member", after, [role.permissions]));
  const asItWasRead = sql`${roleById(scope, roleId)} AND permissions = ${role.permissions}`;
  return [exists(asItWasRead, conflict("Another change to this role came first: read it and try again."))];
}
