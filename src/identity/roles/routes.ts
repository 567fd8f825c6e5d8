import * as z from "zod";
import { forbidden } from "../../rules/errors.ts";
import { unite } from "../../rules/grants.ts";
import { FLAGS } from "../../rules/permissions.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { insert, sql, update } from "../../runtime/db/sql.ts";
import { conflict, inUse, notFound } from "../../runtime/http/errors.ts";
import { deletedView, line } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { keyIsActive } from "../active-keys.ts";
import { absent, commit, exists } from "../commit.ts";
import { assertHolds, assertMayGrant, keptRulesRemain } from "../delegation.ts";
import { permissions } from "../permission-schemas.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { notForNewcomers } from "./newcomers.ts";
import { findRole, presentRole, type RoleRow, roleById, rolesOf, roleView } from "./rows.ts";

const roleFields = z.strictObject({ name: line, description: z.string().trim().max(1000).nullish(), permissions });

const nameIsFree = (scope: Scope, id: string, name?: string) =>
  absent(sql`${rolesOf(scope)} AND name = ${name} AND id != ${id}`, inUse("name"));

async function findEditableRole(scope: Scope, id: string) {
  const role = await findRole(scope, id);
  if (role.isSystem) throw forbidden("A system role cannot change. For member and viewer, set defaultPermissions.");
  assertHolds(scope.principal, unite([role.permissions]));
  return role;
}

export const roleRoutes = [
  route({
    name: "createRole",
    summary: "Create a role",
    method: "POST",
    path: "/api/roles",
    audience: "roleManagers",
    needsRecentSignIn: "with a second factor",
    body: roleFields,
    output: roleView,
    status: 201,
    async handle(scope, { body }) {
      assertMayGrant(scope.principal, body.permissions);
      const id = crypto.randomUUID();
      const row = await commit<RoleRow>(scope, {
        action: "role.create",
        targetId: id,
        details: body,
        requires: [nameIsFree(scope, id, body.name)],
        writes: [insert("roles", { id, tenant_id: scope.tenant.id, ...body, created_at: timestamp() })],
        onlyAdds: true,
        returning: roleById(scope, id),
      });
      return presentRole(row, scope.tenant);
    },
  }),

  route({
    name: "listRoles",
    summary: "List roles, the four system roles included",
    method: "GET",
    path: "/api/roles",
    audience: "managers",
    query: pageQuery,
    output: roleView,
    paged: true,
    handle: (scope, { query }) =>
      readPage(scope.call, query, { rows: rolesOf(scope), present: (row: RoleRow) => presentRole(row, scope.tenant) }),
  }),

  route({
    name: "getRole",
    summary: "Read a role",
    method: "GET",
    path: "/api/roles/:id",
    audience: "managers",
    output: roleView,
    handle: (scope, { params }) => findRole(scope, params.id),
  }),

  route({
    name: "updateRole",
    summary: "Change a role's name or description, or replace its permissions",
    method: "PUT",
    path: "/api/roles/:id",
    audience: "roleManagers",
    needsRecentSignIn: "with a second factor",
    body: roleFields.partial(),
    output: roleView,
    async handle(scope, { params, body }) {
      const { id, permissions } = await findEditableRole(scope, params.id);
      if (body.permissions) assertMayGrant(scope.principal, body.permissions, permissions);
      const hasFlag = FLAGS.some((flag) => body.permissions?.[flag]);
      const row = await commit<RoleRow>(scope, {
        action: "role.update",
        targetId: id,
        details: body,
        requires: [
          exists(roleById(scope, id), notFound("role")),
          keptRulesRemain(
            scope.principal,
            body.permissions,
            sql`${roleById(scope, id)} AND permissions = ${permissions}`,
          ),
          nameIsFree(scope, id, body.name),
          ...(hasFlag ? notForNewcomers(scope, id) : []),
        ],
        writes: [update("roles", id, body)],
        widensCache: scope.tenant.cached !== undefined,
        returning: roleById(scope, id),
      });
      return presentRole(row, scope.tenant);
    },
  }),

  route({
    name: "deleteRole",
    summary: "Delete a role that no active key uses; its users lose it",
    method: "DELETE",
    path: "/api/roles/:id",
    audience: "roleManagers",
    output: deletedView,
    async handle(scope, { params }) {
      const { id, name } = await findEditableRole(scope, params.id);
      const boundToKey = conflict("An active public key uses this role: revoke the key first.");
      await commit(scope, {
        action: "role.delete",
        targetId: id,
        details: { name },
        requires: [
          absent(sql`SELECT 1 FROM keys WHERE role_id = ${id} AND ${keyIsActive()}`, boundToKey),
          ...notForNewcomers(scope, id),
        ],
        writes: [sql`DELETE FROM roles WHERE id = ${id}`],
      });
      return { id, deleted: true };
    },
  }),
];
