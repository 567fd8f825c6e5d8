import { unite } from "../../rules/grants.ts";
import type { Claims } from "../../runtime/crypto/tokens.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { TENANT_COLUMN, tenantOf } from "../directory.ts";
import type { Verdict } from "../principal.ts";
import type { BotRow } from "./rows.ts";

export async function botVerdict(call: Call, { subject, tokenId, expiresAt }: Claims): Promise<Verdict> {
  const row = await first<BotRow & { tenant: string }>(
    call,
    sql`SELECT bots.*, ${TENANT_COLUMN} FROM bots JOIN tenants ON tenants.id = tenant_id WHERE bots.id = ${subject}`,
  );
  if (!row || row.revoked_at) return { refusal: "revoked bot" };
  if (row.secret_id !== tokenId) return { refusal: "token of an earlier bot secret" };

  const tenant = tenantOf(row);
  const grants = unite([JSON.parse(row.permissions)], { tenantId: tenant.id });
  return {
    kind: "bot",
    id: row.id,
    name: row.name,
    tenant,
    grants,
    scopes: ["records:read"],
    expiresAt,
  };
}
