import { firstUncovered } from "../rules/coverage.ts";
import { forbidden } from "../rules/errors.ts";
import { type Grants, unite } from "../rules/grants.ts";
import { firstOverreachingRule } from "../rules/new-rules.ts";
import type { Permissions } from "../rules/permissions.ts";
import { isAdminRole, type SystemRole } from "../rules/roles.ts";
import type { Sql } from "../runtime/db/sql.ts";
import { exists, overtaken, type Precondition } from "./commit.ts";
import type { Principal } from "./principal.ts";

// Nobody grants what they do not hold, or edits somebody who holds more.

/** Checks that the caller may edit or remove something that has these grants. */
export function assertHolds(principal: Principal, grants: Grants): void {
  const lacking = firstUncovered(principal.grants, grants);
  if (lacking) throw forbidden(`This involves ${lacking}, which you do not hold. Ask an admin.`);
}

/** Checks that the caller may give these grants to somebody who has had `before` until now. */
export function assertMayHandOn(principal: Principal, grants: Grants, before?: Grants): void {
  assertHolds(principal, grants);
  const overreach = firstOverreachingRule(principal.grants, grants, before);
  if (overreach) throw forbidden(`${overreach}. Ask an admin.`);
}

/** The same for permissions as they are written, whoever will get them. */
export const assertMayGrant = (principal: Principal, permissions: Permissions, before?: Permissions): void =>
  assertMayHandOn(principal, unite([permissions]), before && unite([before]));

/**
 * A rule that the caller may keep but not create must still exist at the commit, which `asItWasRead` checks. Otherwise
 * they could remove it, change its variables, and have a slower request bring it back.
 */
export const keptRulesRemain = (
  principal: Principal,
  permissions: Permissions | undefined,
  asItWasRead: Sql,
): Precondition | undefined =>
  permissions && firstOverreachingRule(principal.grants, unite([permissions]))
    ? exists(asItWasRead, overtaken())
    : undefined;

export function assertRanksWith(principal: Principal, role: SystemRole): void {
  if (role === "owner" && principal.role !== "owner") throw forbidden("Only an owner manages owners.");
  if (role === "admin" && !isAdminRole(principal.role)) throw forbidden("Only an owner or admin manages admins.");
}
