import { type Sql, sql } from "../../runtime/db/sql.ts";
import { timestamp } from "../../runtime/time.ts";
import { isPending } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";
import { inAscii, spellingsOf } from "../spellings.ts";
import { emailColumns } from "../users/credentials.ts";
import { hashColumns } from "../users/import/insert.ts";
import { idsOf } from "./holders.ts";
import type { Plan } from "./plan.ts";
import type { WholeUser } from "./schemas.ts";

// The same few statements, however many users there are. `WHERE TRUE` lets SQLite tell ON CONFLICT from a join's ON.

const rowOf = (user: WholeUser) => ({
  id: user.id,
  name: user.name,
  role: user.role,
  permissions: JSON.stringify(user.permissions),
  metadata: JSON.stringify(user.metadata),
  ...emailColumns(user.email, { isVerified: user.emailVerified, isChosenByAdmin: user.isEmailChosenByAdmin }),
  ...hashColumns(user.passwordHash ?? undefined),
  is_active: user.isActive,
  is_self_registered: user.isSelfRegistered,
  last_login_at: user.lastLogin,
  created_at: user.createdAt,
});

const accounts = ({ tenant }: Scope, users: WholeUser[]) =>
  sql`INSERT INTO users (tenant_id, id, name, role, permissions, metadata, email, verified_email, admin_chosen_email,
        password_hash, foreign_hash, is_active, is_self_registered, last_login_at, created_at)
      SELECT ${tenant.id}, value ->> 'id', value ->> 'name', value ->> 'role', value ->> 'permissions',
        value ->> 'metadata', value ->> 'email', value ->> 'verified_email', value ->> 'admin_chosen_email',
        value ->> 'password_hash', value ->> 'foreign_hash', value ->> 'is_active', value ->> 'is_self_registered',
        value ->> 'last_login_at', value ->> 'created_at'
      FROM json_each(${users.map(rowOf)}) WHERE TRUE
      ON CONFLICT (id) DO UPDATE SET name = excluded.name, role = excluded.role, permissions = excluded.permissions,
        metadata = excluded.metadata, email = excluded.email, verified_email = excluded.verified_email,
        admin_chosen_email = excluded.admin_chosen_email, password_hash = excluded.password_hash,
        foreign_hash = excluded.foreign_hash, is_active = excluded.is_active, is_guest = 0,
        is_self_registered = excluded.is_self_registered, created_at = excluded.created_at`;

function roles(users: WholeUser[]): Sql[] {
  const assignments = users.flatMap(({ id, roleIds }) => roleIds.map((roleId) => [id, roleId]));
  return [
    sql`DELETE FROM user_roles WHERE user_id IN (${idsOf(users)})`,
    sql`INSERT INTO user_roles (user_id, role_id) SELECT value ->> 0, value ->> 1 FROM json_each(${assignments})`,
  ];
}

const ownedBy = <Item>(userId: string, items: Item[]) =>
  items.map((item) => ({ ...item, id: crypto.randomUUID(), userId }));

/** A new identity has no provider. The first sign-in with its issuer gives it one. */
function identities({ tenant }: Scope, users: WholeUser[]): Sql[] {
  const rows = users.flatMap(({ id, identities }) => ownedBy(id, identities));
  return [
    sql`DELETE FROM identities WHERE user_id IN (${idsOf(users)})
          AND (issuer, subject) NOT IN (SELECT value ->> 'issuer', value ->> 'subject' FROM json_each(${rows}))`,
    sql`INSERT INTO identities (tenant_id, id, user_id, issuer, subject, email, created_at)
        SELECT ${tenant.id}, value ->> 'id', value ->> 'userId', value ->> 'issuer', value ->> 'subject',
          value ->> 'email', value ->> 'createdAt'
        FROM json_each(${rows}) WHERE TRUE
        ON CONFLICT (tenant_id, issuer, subject) DO UPDATE SET email = excluded.email, created_at = excluded.created_at`,
  ];
}

/** A counter never goes back, or a copied authenticator would pass again. */
function passkeys({ tenant }: Scope, users: WholeUser[]): Sql[] {
  const rows = users.flatMap(({ id, passkeys }) => ownedBy(id, passkeys));
  return [
    sql`DELETE FROM passkeys WHERE user_id IN (${idsOf(users)})
          AND credential_id NOT IN (SELECT value ->> 'credentialId' FROM json_each(${rows}))`,
    sql`INSERT INTO passkeys (tenant_id, id, user_id, credential_id, domain, public_key, counter, transports, name,
          created_at, last_used_at)
        SELECT ${tenant.id}, value ->> 'id', value ->> 'userId', value ->> 'credentialId', value ->> 'domain',
          value ->> 'publicKey', value ->> 'counter', value -> 'transports', value ->> 'name', value ->> 'createdAt',
          value ->> 'lastUsedAt'
        FROM json_each(${rows}) WHERE TRUE
        ON CONFLICT (tenant_id, credential_id) DO UPDATE SET domain = excluded.domain, public_key = excluded.public_key,
          counter = max(counter, excluded.counter), transports = excluded.transports, name = excluded.name,
          created_at = excluded.created_at`,
  ];
}

/** All that a new password, a new email address or a deactivation would end. */
function endAccess({ tenant }: Scope, { replaced, written }: Plan): Sql[] {
  if (replaced.length === 0) return [];
  const ids = idsOf(replaced);
  const emails = replaced.map(({ email }) => inAscii(email));
  const inactive = written.flatMap(({ email, isActive }) => (isActive ? [] : spellingsOf(email)));
  return [
    sql`DELETE FROM sessions WHERE user_id IN (${ids})`,
    sql`DELETE FROM reset_tokens WHERE user_id IN (${ids})`,
    sql`DELETE FROM challenges WHERE user_id IN (${ids})`,
    sql`DELETE FROM challenges WHERE tenant_id = ${tenant.id} AND email IN (SELECT value FROM json_each(${emails}))`,
    sql`UPDATE invitations SET revoked_at = ${timestamp()} WHERE tenant_id = ${tenant.id} AND ${isPending()}
          AND (maker_id IN (${ids}) OR email IN (SELECT value FROM json_each(${inactive})))`,
  ];
}

export const restoreWrites = (scope: Scope, plan: Plan): Sql[] => [
  accounts(scope, plan.written),
  ...roles(plan.written),
  ...identities(scope, plan.written),
  ...passkeys(scope, plan.written),
  ...endAccess(scope, plan),
];
