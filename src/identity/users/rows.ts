import * as z from "zod";
import type { Grants } from "../../rules/grants.ts";
import { NO_PERMISSIONS, type Permissions } from "../../rules/permissions.ts";
import { SYSTEM_ROLES, type SystemRole } from "../../rules/roles.ts";
import type { Variables } from "../../rules/rows/variables.ts";
import { hashPassword } from "../../runtime/crypto/passwords.ts";
import { all, first } from "../../runtime/db/query.ts";
import { insert, join, sql } from "../../runtime/db/sql.ts";
import { conflict, found } from "../../runtime/http/errors.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { absent } from "../commit.ts";
import { permissions } from "../permission-schemas.ts";
import { grantsOfRole, type Scope, type Tenant } from "../principal.ts";
import type { userFields } from "./schemas.ts";
import { spellingsOf } from "./spellings.ts";

export interface UserRow {
  seq: number;
  id: string;
  email: string;
  name: string;
  role: SystemRole;
  permissions: string;
  metadata: string;
  password_hash: string;
  is_active: number;
  last_login_at: string | null;
  created_at: string;
  assigned: string;
}

type AssignedRole = { id: string; name: string; permissions: Permissions };

export const USER_COLUMNS = sql`users.*, (
  SELECT json_group_array(json_object('id', roles.id, 'name', roles.name, 'permissions', json(roles.permissions)))
  FROM user_roles JOIN roles ON roles.id = user_roles.role_id WHERE user_roles.user_id = users.id
) AS assigned`;

export const assignedRoles = (row: UserRow): AssignedRole[] => JSON.parse(row.assigned);

export const asVariable = ({ id, metadata }: UserRow): Variables["user"] => ({ id, metadata: JSON.parse(metadata) });

export const grantsOfUser = (row: UserRow, tenant: Tenant): Grants =>
  grantsOfRole(
    row.role,
    tenant,
    [JSON.parse(row.permissions), ...assignedRoles(row).map((role) => role.permissions)],
    asVariable(row),
  );

export const userSummary = z.object({ id: uuid, email: z.string(), name: z.string(), role: z.enum(SYSTEM_ROLES) });

export const userView = userSummary
  .extend({
    roles: z.array(z.object({ id: uuid, name: z.string() })).describe("Assigned roles"),
    permissions,
    metadata: z.record(z.string(), z.unknown()),
    isActive: z.boolean(),
    lastLogin: time.nullable(),
    createdAt: time,
  })
  .meta({ id: "User" });

export const summariseUser = ({ id, email, name, role }: UserRow) => ({ id, email, name, role });

export const presentUser = (row: UserRow): z.output<typeof userView> => ({
  ...summariseUser(row),
  roles: assignedRoles(row).map(({ id, name }) => ({ id, name })),
  permissions: JSON.parse(row.permissions),
  metadata: JSON.parse(row.metadata),
  isActive: row.is_active === 1,
  lastLogin: row.last_login_at,
  createdAt: row.created_at,
});

export const usersOf = ({ tenant }: Scope) => sql`SELECT ${USER_COLUMNS} FROM users WHERE tenant_id = ${tenant.id}`;

export const userById = (scope: Scope, id: string) => sql`${usersOf(scope)} AND id = ${id}`;

export const findUser = async (scope: Scope, id: string) =>
  found(await first<UserRow>(scope.call, userById(scope, id)), "user");

const withEmail = (scope: Scope, email: string) => sql`${usersOf(scope)} AND email IN (${join(spellingsOf(email))})`;

/**
 * Finds at most one user, except where the first release let both the Unicode and the punycode spelling of an email
 * address register. The exact match then comes first.
 */
export async function activeUsersByEmail(scope: Scope, email: string): Promise<UserRow[]> {
  const users = await all<UserRow>(scope.call, sql`${withEmail(scope, email)} AND is_active`);
  return users.sort((a, b) => Number(b.email === email) - Number(a.email === email));
}

export const emailIsFree = (scope: Scope, id: string, email: string) =>
  absent(sql`${withEmail(scope, email)} AND id != ${id}`, conflict("A user with this email exists already."));

export function draftUser(
  tenant: Tenant,
  fields: z.output<typeof userFields> & { role: SystemRole },
  id: string = crypto.randomUUID(),
) {
  const write = insert("users", {
    id,
    tenant_id: tenant.id,
    email: fields.email,
    name: fields.name,
    role: fields.role,
    permissions: fields.permissions ?? NO_PERMISSIONS,
    metadata: fields.metadata ?? {},
    password_hash: hashPassword(fields.password),
    created_at: timestamp(),
  });
  return { id, write };
}
