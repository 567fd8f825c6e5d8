import { NO_PERMISSIONS, type Permissions } from "../../rules/permissions.ts";
import type { SystemRole } from "../../rules/roles.ts";
import type { JsonObject } from "../../rules/values.ts";
import { noPassword } from "../../runtime/crypto/passwords.ts";
import { insert, type Sql } from "../../runtime/db/sql.ts";
import { timestamp } from "../../runtime/time.ts";
import { commit, type Precondition } from "../commit.ts";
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
}

export const insertUser = (tenant: Tenant, id: string, user: NewUser): Sql =>
  insert("users", {
    id,
    tenant_id: tenant.id,
    ...emailColumns(user.email, user),
    name: user.name,
    role: user.role,
    permissions: user.permissions ?? NO_PERMISSIONS,
    metadata: user.metadata ?? {},
    password_hash: user.passwordHash ?? noPassword(),
    is_self_registered: user.isSelfRegistered,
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
  action: "user.create" | "user.register" | "invitation.accept",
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
