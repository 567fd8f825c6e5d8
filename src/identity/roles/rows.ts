import * as z from "zod";
import type { Permissions } from "../../rules/permissions.ts";
import { SYSTEM_ROLES, type SystemRole } from "../../rules/roles.ts";
import { first } from "../../runtime/db/query.ts";
import { insert, sql } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { heldPermissions } from "../permission-schemas.ts";
import { type Scope, systemPermissions, type Tenant } from "../principal.ts";

export interface RoleRow {
  seq: number;
  id: string;
  name: string;
  description: string | null;
  /** Null for a system role. */
  permissions: string | null;
  created_at: string;
}

export const roleView = z
  .object({
    id: uuid,
    name: z.string(),
    description: z.string().nullable(),
    isSystem: z.boolean(),
    permissions: heldPermissions,
    createdAt: time,
  })
  .meta({ id: "Role" });

export const permissionsOfRole = (row: Pick<RoleRow, "name" | "permissions">, tenant: Tenant): Permissions =>
  row.permissions === null ? systemPermissions(row.name as SystemRole, tenant) : JSON.parse(row.permissions);

export const presentRole = (row: RoleRow, tenant: Tenant): z.output<typeof roleView> => ({
  id: row.id,
  name: row.name,
  description: row.description,
  isSystem: row.permissions === null,
  permissions: permissionsOfRole(row, tenant),
  createdAt: row.created_at,
});

export const rolesOf = ({ tenant }: Scope) => sql`SELECT * FROM roles WHERE tenant_id = ${tenant.id}`;

export const roleById = (scope: Scope, id: string) => sql`${rolesOf(scope)} AND id = ${id}`;

export const findRole = async (scope: Scope, id: string) =>
  presentRole(found(await first<RoleRow>(scope.call, roleById(scope, id)), "role"), scope.tenant);

export const insertSystemRoles = (tenant: Tenant) =>
  SYSTEM_ROLES.map((name) =>
    insert("roles", { id: crypto.randomUUID(), tenant_id: tenant.id, name, created_at: timestamp() }),
  );
