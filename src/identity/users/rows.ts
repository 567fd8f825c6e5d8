import * as z from "zod";
import type { Grants } from "../../rules/grants.ts";
import type { Permissions } from "../../rules/permissions.ts";
import { SYSTEM_ROLES, type SystemRole } from "../../rules/roles.ts";
import type { Variables } from "../../rules/rows/variables.ts";
import { isPassword } from "../../runtime/crypto/passwords.ts";
import { all, first } from "../../runtime/db/query.ts";
import { join, sql } from "../../runtime/db/sql.ts";
import { conflict, found } from "../../runtime/http/errors.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { absent } from "../commit.ts";
import { permissions } from "../permission-schemas.ts";
import { grantsOfRole, type Scope, type Tenant } from "../principal.ts";
import { spellingsOf } from "../spellings.ts";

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
  verified_email: string | null;
  admin_chosen_email: string | null;
  is_self_registered: number;
  has_totp: number;
  has_passkey: number;
}

type AssignedRole = { id: string; name: string; permissions: Permissions };

/** For a query on `users`. */
export const HAS_TOTP = sql`EXISTS (SELECT 1 FROM totp WHERE user_id = users.id AND confirmed_at IS NOT NULL)`;
export const HAS_PASSKEY = sql`EXISTS (SELECT 1 FROM passkeys WHERE user_id = users.id)`;

export const USER_COLUMNS = sql`users.*, ${HAS_TOTP} AS has_totp, ${HAS_PASSKEY} AS has_passkey, (
  SELECT json_group_array(json_object('id', roles.id, 'name', roles.name, 'permissions', json(roles.permissions)))
  FROM user_roles JOIN roles ON roles.id = user_roles.role_id WHERE user_roles.user_id = users.id
) AS assigned`;

export const assignedRoles = (row: UserRow): AssignedRole[] => JSON.parse(row.assigned);

export const isVerified = ({ email, verified_email }: UserRow): boolean => verified_email === email;

export const hasFactor = ({ has_totp, has_passkey }: UserRow): boolean => !!(has_totp || has_passkey);

export const asVariable = (row: UserRow): Variables["user"] => ({
  id: row.id,
  email: isVerified(row) ? row.email : undefined,
  metadata: JSON.parse(row.metadata),
});

export const grantsOfUser = (row: UserRow, tenant: Tenant): Grants =>
  grantsOfRole(
    row.role,
    tenant,
    [JSON.parse(row.permissions), ...assignedRoles(row).map((role) => role.permissions)],
    asVariable(row),
  );

export const userSummary = z.object({ id: uuid, email: z.string(), name: z.string(), role: z.enum(SYSTEM_ROLES) });

const USER_METHODS = ["password", "code", "passkey", "totp"] as const;

export const signInView = z.object({ emailVerified: z.boolean(), methods: z.array(z.enum(USER_METHODS)) });

export function presentSignIn(row: UserRow, { settings }: Tenant): z.output<typeof signInView> {
  const has = {
    password: isPassword(row.password_hash),
    code: settings.emailCodeEnabled,
    passkey: row.has_passkey,
    totp: row.has_totp,
  };
  return { emailVerified: isVerified(row), methods: USER_METHODS.filter((method) => has[method]) };
}

export const userView = userSummary
  .extend({
    ...signInView.shape,
    roles: z.array(z.object({ id: uuid, name: z.string() })).describe("Assigned roles"),
    permissions,
    metadata: z.record(z.string(), z.unknown()),
    isActive: z.boolean(),
    lastLogin: time.nullable(),
    createdAt: time,
  })
  .meta({ id: "User" });

export const summariseUser = ({ id, email, name, role }: UserRow) => ({ id, email, name, role });

export const presentUser = (row: UserRow, tenant: Tenant): z.output<typeof userView> => ({
  ...summariseUser(row),
  ...presentSignIn(row, tenant),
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
export async function usersByEmail(scope: Scope, email: string): Promise<UserRow[]> {
  const users = await all<UserRow>(scope.call, withEmail(scope, email));
  return users.sort((a, b) => Number(b.email === email) - Number(a.email === email));
}

export const activeUsersByEmail = async (scope: Scope, email: string): Promise<UserRow[]> =>
  (await usersByEmail(scope, email)).filter(({ is_active }) => is_active);

export const emailIsFree = (scope: Scope, id: string, email: string) =>
  absent(sql`${withEmail(scope, email)} AND id != ${id}`, conflict("A user with this email exists already."));
