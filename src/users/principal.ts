import { isAdminRole, SCOPES, type Verdict } from "../access/principal.ts";
import type { Claims } from "../crypto/tokens.ts";
import { first } from "../db/query.ts";
import { sql } from "../db/sql.ts";
import type { Call } from "../http/call.ts";
import { TENANT_COLUMN, tenantOf } from "../tenants/directory.ts";
import { grantsOfUser, USER_COLUMNS, type UserRow } from "./rows.ts";

/** What the user may do now. The token itself carries no permissions. */
export async function userVerdict(call: Call, { subject, tokenId, expiresAt }: Claims): Promise<Verdict> {
  const row = await first<UserRow & { tenant: string }>(
    call,
    sql`SELECT ${USER_COLUMNS}, ${TENANT_COLUMN}
        FROM sessions
        JOIN users ON users.id = sessions.user_id
        JOIN tenants ON tenants.id = users.tenant_id
        WHERE sessions.id = ${tokenId} AND users.id = ${subject} AND users.is_active`,
  );
  if (!row) return { refusal: "ended session" };

  const tenant = tenantOf(row);
  return {
    kind: "user",
    id: row.id,
    name: row.email,
    tenant,
    role: row.role,
    grants: grantsOfUser(row, tenant),
    scopes: isAdminRole(row.role) ? SCOPES : ["records:read"],
    expiresAt,
    sessionId: tokenId,
  };
}
