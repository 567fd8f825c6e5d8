import * as z from "zod";
import { describe } from "../../rules/describe.ts";
import { invalid } from "../../rules/errors.ts";
import type { SystemRole } from "../../rules/roles.ts";
import { sql } from "../../runtime/db/sql.ts";
import { notFound } from "../../runtime/http/errors.ts";
import { uuid } from "../../runtime/http/fields.ts";
import { commit, exists } from "../commit.ts";
import { assertMayGrant, assertRanksWith, keptRulesRemain } from "../delegation.ts";
import { heldPermissions } from "../permission-schemas.ts";
import type { Scope } from "../principal.ts";
import { findRole, roleById } from "../roles/rows.ts";
import { route } from "../route.ts";
import { assertNoGuest, findManageableUser } from "./guards.ts";
import { assignedRoles, findUser, grantsOfUser } from "./rows.ts";

const assignmentView = z.object({ userId: uuid, roleId: uuid, assigned: z.boolean() }).meta({ id: "RoleAssignment" });

async function checkAssignment(scope: Scope, userId: string, roleId: string, isGiven: boolean) {
  const [{ user, stillHolds }, role] = await Promise.all([findManageableUser(scope, userId), findRole(scope, roleId)]);
  if (isGiven) assertNoGuest(user);
  const isNew = isGiven && !assignedRoles(user).some(({ id }) => id === roleId);
  assertMayGrant(scope.principal, role.permissions, isNew ? undefined : role.permissions);
  if (role.isSystem) {
    assertRanksWith(scope.principal, role.name as SystemRole);
    throw invalid("roleId", "is a system role: set the user's `role` with PATCH /api/auth/tenant/users/:id");
  }
  const assignment = sql`SELECT 1 FROM user_roles WHERE user_id = ${userId} AND role_id = ${roleId}`;
  return {
    targetId: userId,
    onlyUser: userId,
    details: { roleId, name: role.name },
    requires: [
      ...stillHolds,
      exists(roleById(scope, roleId), notFound("role")),
      isGiven ? keptRulesRemain(scope.principal, role.permissions, assignment) : undefined,
    ],
  };
}

export const assignmentRoutes = [
  route({
    name: "assignRole",
    summary: "Assign a role to a user; assigning twice is fine",
    method: "POST",
    path: "/api/roles/users/:userId/roles",
    audience: "roleManagers",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({ roleId: uuid }),
    output: assignmentView,
    status: 201,
    async handle(scope, { params: { userId }, body: { roleId } }) {
      await commit(scope, {
        action: "role.assign",
        ...(await checkAssignment(scope, userId, roleId, true)),
        writes: [sql`INSERT OR IGNORE INTO user_roles (user_id, role_id) VALUES (${userId}, ${roleId})`],
      });
      return { userId, roleId, assigned: true };
    },
  }),

  route({
    name: "unassignRole",
    summary: "Take a role from a user",
    method: "DELETE",
    path: "/api/roles/users/:userId/roles/:roleId",
    audience: "roleManagers",
    output: assignmentView,
    async handle(scope, { params: { userId, roleId } }) {
      await commit(scope, {
        action: "role.unassign",
        ...(await checkAssignment(scope, userId, roleId, false)),
        writes: [sql`DELETE FROM user_roles WHERE user_id = ${userId} AND role_id = ${roleId}`],
      });
      return { userId, roleId, assigned: false };
    },
  }),

  route({
    name: "getUserPermissions",
    summary: "Read the union of a user's permissions",
    method: "GET",
    path: "/api/roles/users/:userId/permissions",
    audience: "userManagersOrSelf",
    output: heldPermissions,
    handle: async (scope, { params }) => describe(grantsOfUser(await findUser(scope, params.userId), scope.tenant)),
  }),
];
