import * as z from "zod";
import { forbidden, invalid } from "../../rules/errors.ts";
import type { Permissions } from "../../rules/permissions.ts";
import { distinct } from "../../rules/values.ts";
import { all } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { uuid } from "../../runtime/http/fields.ts";
import { assertMayGrant } from "../delegation.ts";
import type { Principal, Scope } from "../principal.ts";
import { type RoleRow, rolesOf } from "../roles/rows.ts";

export const roleIds = z
  .array(uuid)
  .max(20)
  .overwrite(distinct)
  .describe("Custom roles that accepting assigns. The inviter must be able to assign each, now and then");

const rolesAmong = (scope: Scope, ids: string[]) =>
  sql`${rolesOf(scope)} AND id IN (SELECT value FROM json_each(${ids}))`;

/** The permissions of those of these roles that exist, by id. A system role has `null`. */
export async function findRoles(scope: Scope, ids: string[]): Promise<Map<string, Permissions | null>> {
  const rows = ids.length > 0 ? await all<RoleRow>(scope.call, rolesAmong(scope, distinct(ids))) : [];
  return new Map(rows.map(({ id, permissions }) => [id, JSON.parse(permissions ?? "null")]));
}

function assertManagesRoles({ grants }: Principal): void {
  if (!grants.flags.includes("canManageRoles")) throw forbidden("Inviting with roleIds needs canManageRoles too.");
}

/** What assigning a role to a user asks of the caller. */
export function assertMayAssign(principal: Principal, permissions: Permissions): void {
  assertManagesRoles(principal);
  assertMayGrant(principal, permissions);
}

/** For a new invitation. Nothing need hold until its commit, since accepting checks it all again. */
export async function checkRoles(scope: Scope, ids: string[]): Promise<void> {
  if (ids.length > 0) assertManagesRoles(scope.principal);
  const roles = await findRoles(scope, ids);
  for (const id of ids) {
    const permissions = roles.get(id);
    if (permissions === null) throw invalid("roleIds", "names a system role: give that as `role`");
    assertMayAssign(scope.principal, found(permissions, "role"));
  }
}

export const assignRoles = (scope: Scope, userId: string, ids: string[]): Sql | undefined =>
  ids.length > 0
    ? sql`INSERT INTO user_roles (user_id, role_id) SELECT ${userId}, id FROM (${rolesAmong(scope, ids)})`
    : undefined;
