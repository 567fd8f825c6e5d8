import { NO_PERMISSIONS, type Permissions } from "../../rules/permissions.ts";
import type { SystemRole } from "../../rules/roles.ts";
import type { JsonObject } from "../../rules/values.ts";
import { noPassword } from "../../runtime/crypto/passwords.ts";
import { type Columns, insert, type Sql, sql, update } from "../../runtime/db/sql.ts";
import { timestamp } from "../../runtime/time.ts";
import { type Change, commit, exists, overtaken, type Precondition } from "../commit.ts";
import { assertRealEmail, placeholderEmail } from "../mail.ts";
import type { Scope, Tenant } from "../principal.ts";
import { type EmailOrigin, emailColumns } from "./credentials.ts";
import { emailIsFree, type UserRow, userById } from "./rows.ts";

export interface NewUser extends EmailOrigin {
  /** A user without one gets a placeholder. */
  email?: string;
  name: string;
  role: SystemRole;
  passwordHash?: string;
  permissions?: Permissions;
  metadata?: JsonObject;
  isSelfRegistered?: boolean;
  isGuest?: boolean;
}

const emailOf = (id: string, { email }: NewUser) => email ?? placeholderEmail(id);

function columnsOf(id: string, user: NewUser): Columns {
  if (user.email) assertRealEmail(user.email);
  return {
    ...emailColumns(emailOf(id, user), user),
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

/** Commits the change that makes its target this user, together with what stands beside it. */
function commitUser(scope: Scope, user: NewUser, own: Change, { details, requires = [], writes = [] }: Beside) {
  const id = own.targetId;
  const email = emailOf(id, user);
  return commit<UserRow>(scope, {
    ...own,
    details: { email, role: user.role, permissions: user.permissions, ...own.details, ...details },
    requires: [...(own.requires ?? []), ...requires, emailIsFree(scope, id, email)],
    writes: [...own.writes, ...writes],
    returning: userById(scope, id),
  });
}

export async function createUser(
  scope: Scope,
  action: "user.create" | "user.register" | "user.guest" | "invitation.accept",
  user: NewUser,
  { id = crypto.randomUUID(), ...beside }: Beside = {},
): Promise<UserRow> {
  const writes = [insertUser(scope.tenant, id, user)];
  return commitUser(scope, user, { action, targetId: id, writes, onlyAdds: true }, beside);
}

/** Turns the calling guest into this user. The guest's role and tokens end. */
export function convertGuest(scope: Scope, user: NewUser, beside: Beside): Promise<UserRow> {
  const { id } = scope.principal;
  const conversion = {
    action: "user.register",
    targetId: id,
    onlyUser: id,
    details: { wasGuest: true },
    requires: [exists(sql`${userById(scope, id)} AND is_guest AND is_active`, overtaken())],
    writes: [
      update("users", id, columnsOf(id, user)),
      sql`DELETE FROM user_roles WHERE user_id = ${id}`,
      sql`DELETE FROM sessions WHERE user_id = ${id}`,
    ],
  };
  return commitUser(scope, user, conversion, beside);
}
