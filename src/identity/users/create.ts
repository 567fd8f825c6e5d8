import { NO_PERMISSIONS, type Permissions } from "../../rules/permissions.ts";
import type { SystemRole } from "../../rules/roles.ts";
import type { JsonObject } from "../../rules/values.ts";
import { noPassword } from "../../runtime/crypto/passwords.ts";
import { type Columns, insert, type Sql, sql, update } from "../../runtime/db/sql.ts";
import { timestamp } from "../../runtime/time.ts";
import { commit, exists, overtaken, type Precondition } from "../commit.ts";
import { assertRealEmail, placeholderEmail } from "../mail.ts";
import type { Scope, Tenant } from "../principal.ts";
import { type EmailOrigin, emailColumns } from "./credentials.ts";
import { emailIsFree, type UserRow, userById } from "./rows.ts";

export interface NewUser extends EmailOrigin {
  email: string;
  name: string;
  role: SystemRole;
  passwordHash?: string;
  permissions?: Permissions;
  metadata?: JsonObject;
  isSelfRegistered?: boolean;
  isGuest?: boolean;
}

function columnsOf(id: string, user: NewUser): Columns {
  if (user.email !== placeholderEmail(id)) assertRealEmail(user.email);
  return {
    ...emailColumns(user.email, user),
    name: user.name,
    role: user.role,
    password_hash: user.passwordHash ?? noPassword(),
    is_self_registered: user.isSelfRegistered,
    is_guest: user.isGuest ?? false,
  };
}

export const insertUser = (tenant: Tenant, id: string, user: NewUser): Sql =>
  insert("users", {
    id,
    tenant_id: tenant.id,
    ...columnsOf(id, user),
    permissions: user.permissions ?? NO_PERMISSIONS,
    metadata: user.metadata ?? {},
    created_at: timestamp(),
  });

/** What else belongs to the same change. */
interface Beside {
  /** Given where other writes must name the user. */
  id?: string;
  details?: object;
  requires?: Precondition[];
  writes?: (Sql | undefined)[];
}

export async function createUser(
  scope: Scope,
  action: "user.create" | "user.register" | "user.guest" | "invitation.accept",
  user: NewUser,
  { id = crypto.randomUUID(), details, requires = [], writes = [] }: Beside = {},
): Promise<UserRow> {
  const { email, role, permissions } = user;
  return commit<UserRow>(scope, {
    action,
    targetId: id,
    details: { email, role, permissions, ...details },
    requires: [...requires, emailIsFree(scope, id, email)],
    writes: [insertUser(scope.tenant, id, user), ...writes],
    onlyAdds: true,
    returning: userById(scope, id),
  });
}

/** Turns the calling guest into this user. The guest's role and tokens end. */
export function convertGuest(
  scope: Scope,
  user: NewUser,
  { details, requires = [], writes = [] }: Beside,
): Promise<UserRow> {
  const { id } = scope.principal;
  const { email, role } = user;
  return commit<UserRow>(scope, {
    action: "user.register",
    targetId: id,
    onlyUser: id,
    details: { email, role, wasGuest: true, ...details },
    requires: [
      exists(sql`${userById(scope, id)} AND is_guest AND is_active`, overtaken()),
      ...requires,
      emailIsFree(scope, id, email),
    ],
    writes: [
      update("users", id, columnsOf(id, user)),
      sql`DELETE FROM user_roles WHERE user_id = ${id}`,
      sql`DELETE FROM sessions WHERE user_id = ${id}`,
      ...writes,
    ],
    returning: userById(scope, id),
  });
}
