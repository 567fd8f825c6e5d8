import { unite } from "../access/grants.ts";
import type { Verdict } from "../access/principal.ts";
import type { Claims } from "../crypto/tokens.ts";
import { first } from "../db/query.ts";
import { sql } from "../db/sql.ts";
import type { Call } from "../http/call.ts";
import { TENANT_COLUMN, tenantOf } from "../tenants/directory.ts";
import type { BotRow } from "./rows.ts";

export async function botVerdict(call: Call, { subject, tokenId, expiresAt }: Claims): Promise<Verdict> {
  const row = await first<BotRow & { tenant: string }>(
    call,
    sql`SELECT bots.*, ${TENANT_COLUMN} FROM bots JOIN tenants ON tenants.id = tenant_id WHERE bots.id = ${subject}`,
  );
  if (!row || row.revoked_at) return { refusal: "revoked bot" };
  if (row.secret_id !== tokenId) return { refusal: "token of an earlier bot secret" };

  const grants = unite([JSON.parse(row.permissions)]);
  return {
    kind: "bot",
    id: row.id,
    name: row.name,
    tenant: tenantOf(row),
    grants,
    scopes: ["records:read"],
    expiresAt,
  };
}
