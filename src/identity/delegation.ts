import { firstUncovered } from "../rules/coverage.ts";
import { forbidden } from "../rules/errors.ts";
import { type Grants, unite } from "../rules/grants.ts";
import type { Permissions } from "../rules/permissions.ts";
import { isAdminRole, type SystemRole } from "../rules/roles.ts";
import type { Principal } from "./principal.ts";

// Nobody grants what they do not hold, or edits somebody who holds more.

export function assertHolds(principal: Principal, grants: Grants): void {
  const lacking = firstUncovered(principal.grants, grants);
  if (lacking) throw forbidden(`This involves ${lacking}, which you do not hold. Ask an admin.`);
}

export const assertMayGrant = (principal: Principal, permissions: Permissions): void =>
  assertHolds(principal, unite([permissions]));

export function assertRanksWith(principal: Principal, role: SystemRole): void {
  if (role === "owner" && principal.role !== "owner") throw forbidden("Only an owner manages owners.");
  if (role === "admin" && !isAdminRole(principal.role)) throw forbidden("Only an owner or admin manages admins.");
}
