import { NO_PERMISSIONS } from "../../../rules/permissions.ts";
import { distinct } from "../../../rules/values.ts";
import { hasPresentCost, isPassword, noPassword } from "../../../runtime/crypto/passwords.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";
import { timestamp } from "../../../runtime/time.ts";
import type { Tenant } from "../../principal.ts";
import { emailColumns } from "../credentials.ts";
import type { ImportedUser } from "./schemas.ts";

export function hashColumns(hash: string | undefined) {
  if (!hash || !isPassword(hash)) return { password_hash: noPassword() };
  return hasPresentCost(hash) ? { password_hash: hash } : { password_hash: noPassword(), foreign_hash: hash };
}

/** Anybody may have registered an unverified address at the old service, so it counts as if they had done so here. */
const rowOf = ({ id = crypto.randomUUID(), emailVerified = false, ...user }: ImportedUser) => ({
  id,
  name: user.name,
  metadata: JSON.stringify(user.metadata ?? {}),
  ...emailColumns(user.email, { isVerified: emailVerified, isChosenByAdmin: emailVerified }),
  is_self_registered: !emailVerified,
  ...hashColumns(user.passwordHash),
  roleIds: distinct(user.roleIds ?? []),
});

/** Two statements, however many users there are. */
export function insertUsers(tenant: Tenant, users: ImportedUser[]): Sql[] {
  const rows = users.map(rowOf);
  const assignments = rows.flatMap(({ id, roleIds }) => roleIds.map((roleId) => [id, roleId]));
  return [
    sql`INSERT INTO users (tenant_id, role, permissions, created_at, id, name, metadata,
          email, verified_email, admin_chosen_email, is_self_registered, password_hash, foreign_hash)
        SELECT ${tenant.id}, 'member', ${NO_PERMISSIONS}, ${timestamp()}, value ->> 'id', value ->> 'name',
          value ->> 'metadata', value ->> 'email', value ->> 'verified_email', value ->> 'admin_chosen_email',
          value ->> 'is_self_registered', value ->> 'password_hash', value ->> 'foreign_hash'
        FROM json_each(${rows})`,
    sql`INSERT INTO user_roles (user_id, role_id) SELECT value ->> 0, value ->> 1 FROM json_each(${assignments})`,
  ];
}
