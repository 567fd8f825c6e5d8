import { isPassword } from "../../runtime/crypto/passwords.ts";
import { sql } from "../../runtime/db/sql.ts";
import { HAS_TOTP, type UserRow } from "../users/rows.ts";
import type { WholeUser } from "./schemas.ts";

export interface WholeRow extends Omit<UserRow, "assigned" | "has_identity" | "has_passkey"> {
  role_ids: string;
  identities: string;
  passkeys: string;
}

export const WHOLE_USERS = sql`SELECT users.*, ${HAS_TOTP} AS has_totp,
    (SELECT json_group_array(role_id) FROM user_roles WHERE user_id = users.id) AS role_ids,
    (SELECT json_group_array(json_object('issuer', issuer, 'subject', subject, 'email', email, 'createdAt', created_at))
     FROM identities WHERE user_id = users.id) AS identities,
    (SELECT json_group_array(json_object('credentialId', credential_id, 'domain', domain, 'publicKey', public_key,
       'counter', counter, 'transports', json(transports), 'name', name, 'createdAt', created_at,
       'lastUsedAt', last_used_at))
     FROM passkeys WHERE user_id = users.id) AS passkeys
  FROM users`;

export const presentWhole = (row: WholeRow): WholeUser => ({
  id: row.id,
  email: row.email,
  name: row.name,
  role: row.role,
  roleIds: JSON.parse(row.role_ids),
  permissions: JSON.parse(row.permissions),
  metadata: JSON.parse(row.metadata),
  passwordHash: isPassword(row.password_hash) ? row.password_hash : row.foreign_hash,
  isActive: row.is_active === 1,
  emailVerified: row.verified_email === row.email,
  isEmailChosenByAdmin: row.admin_chosen_email === row.email,
  isSelfRegistered: row.is_self_registered === 1,
  hasTotp: row.has_totp === 1,
  identities: JSON.parse(row.identities),
  passkeys: JSON.parse(row.passkeys),
  lastLogin: row.last_login_at,
  createdAt: row.created_at,
});
