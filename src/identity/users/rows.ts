import * as z from "zod";
import { type Grants, unite } from "../../rules/grants.ts";
import type { Permissions } from "../../rules/permissions.ts";
import { isAdminRole, SYSTEM_ROLES, type SystemRole } from "../../rules/roles.ts";
import type { Variables } from "../../rules/rows/variables.ts";
import { isPassword } from "../../runtime/crypto/passwords.ts";
import { all, first } from "../../runtime/db/query.ts";
import { join, sql } from "../../runtime/db/sql.ts";
import { conflict, found } from "../../runtime/http/errors.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { absent } from "../commit.ts";
import { isPlaceholder } from "../mail.ts";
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
  is_guest: number;
  foreign_hash: string | null;
  has_identity: number;
  has_totp: number;
  has_passkey: number;
}

type AssignedRole = { id: string; name: string; permissions: Permissions };

/** For a query on `users`. */
export const HAS_TOTP = sql`EXISTS (SELECT 1 FROM totp WHERE user_id = users.id AND confirmed_at IS NOT NULL)`;
export const HAS_PASSKEY = sql`EXISTS (SELECT 1 FROM passkeys WHERE user_id = users.id)`;

export const USER_COLUMNS = sql`users.*, ${HAS_TOTP} AS has_totp, ${HAS_PASSKEY} AS has_passkey,
  EXISTS (SELECT 1 FROM identities WHERE user_id = users.id) AS has_identity, (
  SELECT json_group_array(json_object('id', roles.id, 'name', roles.name, 'permissions', json(roles.permissions)))
  FROM user_roles JOIN roles ON roles.id = user_roles.role_id WHERE user_roles.user_id = users.id
) AS assigned`;

export const assignedRoles = (row: UserRow): AssignedRole[] => JSON.parse(row.assigned);

export const isVerified = ({ email, verified_email }: UserRow): boolean => verified_email === email;

export const hasPassword = ({ password_hash, foreign_hash }: UserRow): boolean =>
  isPassword(password_hash) || foreign_hash !== null;

export const hasFactor = ({ has_totp, has_passkey }: UserRow): boolean => !!(has_totp || has_passkey);

export const asVariable = (row: UserRow): Variables["user"] => ({
  id: row.id,
  email: isVerified(row) ? row.email : undefined,
  metadata: JSON.parse(row.metadata),
});

export function grantsOfUser(row: UserRow, tenant: Tenant): Grants {
  const assigned = assignedRoles(row).map((role) => role.permissions);
  // A guest holds the guests' role alone, and no flag even if that role is given one later.
  if (row.is_guest) return { ...unite(assigned, { tenantId: tenant.id, user: asVariable(row) }), flags: [] };
  return grantsOfRole(row.role, tenant, [JSON.parse(row.permissions), ...assigned], asVariable(row));
}

/** Owners, admins and managers. */
export const isStaff = (row: UserRow, tenant: Tenant): boolean =>
  isAdminRole(row.role) || grantsOfUser(row, tenant).flags.length > 0;

export const userSummary = z.object({ id: uuid, email: z.string(), name: z.string(), role: z.enum(SYSTEM_ROLES) });

const USER_METHODS = ["password", "code", "passkey", "provider", "totp"] as const;

export const signInView = z.object({
  isGuest: z.boolean(),
  emailVerified: z.boolean(),
  methods: z.array(z.enum(USER_METHODS)),
});

export function presentSignIn(row: UserRow, { settings }: Tenant): z.output<typeof signInView> {
  const has = {
    password: hasPassword(row),
    code: settings.emailCodeEnabled && !isPlaceholder(row.email),
    provider: row.has_identity,
    passkey: row.has_passkey,
    totp: row.has_totp,
  };
  return {
    isGuest: row.is_guest === 1,
    emailVerified: isVerified(row),
    methods: USER_METHODS.filter((method) => has[method]),
  };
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
