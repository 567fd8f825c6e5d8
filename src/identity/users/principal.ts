import { isAdminRole, SCOPES } from "../../rules/roles.ts";
import type { Claims } from "../../runtime/crypto/tokens.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { deadToken } from "../dead-credential.ts";
import { TENANCY_COLUMNS, type TenancyRow, tenancyOf } from "../directory.ts";
import type { Verdict } from "../principal.ts";
import { grantsOfUser, USER_COLUMNS, type UserRow } from "./rows.ts";

/** What the user may do now. The token itself carries no permissions. */
export async function userVerdict(call: Call, claims: Claims): Promise<Verdict> {
  const { subject, tokenId, expiresAt } = claims;
  const row = await first<UserRow & TenancyRow>(
    call,
    sql`SELECT ${USER_COLUMNS}, ${TENANCY_COLUMNS}
        FROM sessions
        JOIN users ON users.id = sessions.user_id
        JOIN tenants ON tenants.id = users.tenant_id
        WHERE sessions.id = ${tokenId} AND users.id = ${subject} AND users.is_active`,
  );
  if (!row)
    return deadToken(
      claims,
      "revoked",
      "ended session",
      "signed out, or the password was changed, or the user was deactivated or deleted",
    );

  const { tenant, versions } = tenancyOf(row);
  const perMinute = tenant.settings.userRateLimitPerMin;
  return {
    kind: "user",
    id: row.id,
    name: row.email,
    tenant,
    versions,
    role: row.role,
    grants: grantsOfUser(row, tenant),
    scopes: isAdminRole(row.role) ? SCOPES : ["records:read"],
    limits: perMinute ? { perMinute, perDay: null } : undefined,
    expiresAt,
    sessionId: tokenId,
  };
}
