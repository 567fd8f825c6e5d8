import { unite } from "../../rules/grants.ts";
import type { Claims } from "../../runtime/crypto/tokens.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { deadToken } from "../dead-credential.ts";
import { TENANCY_COLUMNS, type TenancyRow, tenancyOf } from "../directory.ts";
import type { Verdict } from "../principal.ts";
import type { BotRow } from "./rows.ts";

export async function botVerdict(call: Call, claims: Claims): Promise<Verdict> {
  const { subject, tokenId, expiresAt } = claims;
  const row = await first<BotRow & TenancyRow>(
    call,
    sql`SELECT bots.*, ${TENANCY_COLUMNS} FROM bots JOIN tenants ON tenants.id = tenant_id WHERE bots.id = ${subject}`,
  );
  if (!row || row.revoked_at) return deadToken(claims, "revoked", "revoked bot", `revoked on ${row?.revoked_at}`);
  if (row.secret_id !== tokenId) return deadToken(claims, "revoked", "token of an earlier bot secret");

  const { tenant, versions } = tenancyOf(row);
  const grants = unite([JSON.parse(row.permissions)], { tenantId: tenant.id });
  return {
    kind: "bot",
    id: row.id,
    name: row.name,
    tenant,
    versions,
    grants,
    scopes: ["records:read"],
    expiresAt,
  };
}
