import type { Precondition } from "../commit.ts";
import { assertMayGrant, assertMayHandOn } from "../delegation.ts";
import { grantsOfRole, type Scope, type TenantSettings } from "../principal.ts";
import { findNewcomersRole } from "../roles/newcomers.ts";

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
  const { permissions, asRead } = await findNewcomersRole(scope, roleId, "selfRegistrationRoleId");
  if (opens || isChosen) assertMayHandOn(principal, grantsOfRole("member", after, [permissions]));
  return [asRead];
}

/** The same for the guests' role. */
export async function checkGuests(scope: Scope, { guestRoleId }: Partial<TenantSettings>): Promise<Precondition[]> {
  if (!guestRoleId) return [];
  const { permissions, asRead } = await findNewcomersRole(scope, guestRoleId, "guestRoleId");
  if (guestRoleId !== scope.tenant.settings.guestRoleId) assertMayGrant(scope.principal, permissions);
  return [asRead];
}
