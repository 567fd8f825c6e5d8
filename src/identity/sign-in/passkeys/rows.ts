import type * as z from "zod";
import { sql } from "../../../runtime/db/sql.ts";
import type { Scope } from "../../principal.ts";
import type { passkeyView } from "./schemas.ts";

export interface PasskeyRow {
  id: string;
  user_id: string;
  credential_id: string;
  domain: string;
  public_key: string;
  counter: number;
  transports: string;
  name: string;
  created_at: string;
  last_used_at: string | null;
}

export const ownPasskeys = ({ principal }: Scope) => sql`SELECT * FROM passkeys WHERE user_id = ${principal.id}`;

export const passkeyByCredential = ({ tenant }: Scope, credentialId: string) =>
  sql`SELECT * FROM passkeys WHERE tenant_id = ${tenant.id} AND credential_id = ${credentialId}`;

/** What an authenticator keeps to say whose passkey it is. */
export const userHandleOf = (userId: string): string => Buffer.from(userId).toString("base64url");

export const presentPasskey = (row: PasskeyRow): z.output<typeof passkeyView> => ({
  id: row.id,
  name: row.name,
  domain: row.domain,
  createdAt: row.created_at,
  lastUsedAt: row.last_used_at,
});
