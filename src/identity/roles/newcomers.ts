import { invalid } from "../../rules/errors.ts";
import { FLAGS } from "../../rules/permissions.ts";
import { sql } from "../../runtime/db/sql.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { absent, exists, type Precondition } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { findRole, roleById } from "./rows.ts";

// A role that strangers get, by registering, through a provider or as guests, has no manage flag and cannot be deleted.

type RoleSetting = "selfRegistrationRoleId" | "guestRoleId";

/** The tenant, if the setting names this role; with `null`, if it names none. */
export const settingNames = ({ tenant }: Scope, setting: RoleSetting, roleId: string | null) =>
  sql`SELECT 1 FROM tenants WHERE id = ${tenant.id} AND settings ->> ${setting} IS ${roleId}`;

/** For choosing such a role. `field` is where the request names it. */
export async function findNewcomersRole(scope: Scope, roleId: string, field: string) {
  const { isSystem, permissions } = await findRole(scope, roleId);
  if (isSystem || FLAGS.some((flag) => permissions[flag]))
    throw invalid(field, "must name a role of your own that has no manage flag");
  const changed = conflict("Another change to this role came first: read it and try again.");
  return { permissions, asRead: exists(sql`${roleById(scope, roleId)} AND permissions = ${permissions}`, changed) };
}

/** For deleting a role, or giving it a flag. */
export const notForNewcomers = (scope: Scope, roleId: string): Precondition[] => [
  absent(
    settingNames(scope, "selfRegistrationRoleId", roleId),
    conflict("Anybody who registers gets this role: change selfRegistrationRoleId first."),
  ),
  absent(settingNames(scope, "guestRoleId", roleId), conflict("Every guest gets this role: change guestRoleId first.")),
  absent(
    sql`SELECT 1 FROM providers WHERE role_id = ${roleId}`,
    conflict("A provider's newcomers get this role: change its roleId first."),
  ),
];
