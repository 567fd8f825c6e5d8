import { unite } from "../../rules/grants.ts";
import { columnOf } from "../../rules/matrix.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { TENANCY_COLUMNS, type TenancyRow, tenancyOf } from "../directory.ts";
import { OWNER_POWERS, type Principal, type Tenant, type Verdict } from "../principal.ts";
import { permissionsOfRole } from "../roles/rows.ts";
import { type KeyRow, limitsOf } from "./rows.ts";

export const UNKNOWN_KEY = "unknown key";

interface Row extends KeyRow, TenancyRow {
  retires_at: string | null;
  role_name: string | null;
  role_permissions: string | null;
  matrix: string | null;
}

function powersOf(row: Row, tenant: Tenant): Pick<Principal, "role" | "grants" | "scopes" | "isPublic"> {
  switch (row.kind) {
    case "api_key":
      return OWNER_POWERS;
    case "platform_key": {
      const entities = columnOf(JSON.parse(row.matrix ?? "{}"), row.api_role ?? "");
      return { grants: unite([{ entities }], { tenantId: tenant.id }), scopes: ["records:read"] };
    }
    case "public_key": {
      const scopes = JSON.parse(row.scopes ?? "[]");
      const role =
        row.role_name && scopes.includes("records:read")
          ? { name: row.role_name, permissions: row.role_permissions }
          : undefined;
      return {
        grants: unite(role ? [permissionsOfRole(role, tenant)] : [], { readOnly: true, tenantId: tenant.id }),
        scopes,
        isPublic: true,
      };
    }
  }
}

/** Everything about a key, in one round trip. */
export async function keyVerdict(call: Call, hash: string): Promise<Verdict> {
  const row = await first<Row>(
    call,
    sql`SELECT keys.*, retires_at, ${TENANCY_COLUMNS},
          roles.name AS role_name, roles.permissions AS role_permissions, apis.permissions AS matrix
        FROM key_secrets
        JOIN keys ON keys.id = key_id
        JOIN tenants ON tenants.id = keys.tenant_id
        LEFT JOIN roles ON roles.id = role_id
        LEFT JOIN apis ON apis.id = api_id
        WHERE hash = ${hash}`,
  );
  if (!row) return { refusal: UNKNOWN_KEY };
  if (row.revoked_at) {
    const was = {
      tenantId: row.tenant_id,
      kind: row.kind,
      id: row.id,
      outcome: "revoked",
      cause: `revoked on ${row.revoked_at}`,
    } as const;
    return { refusal: `revoked key ${row.id}`, was };
  }

  const { tenant, versions } = tenancyOf(row);
  const ends = [row.expires_at, row.retires_at].filter((end) => end !== null).map(Date.parse);
  return {
    kind: row.kind,
    id: row.id,
    name: row.label,
    tenant,
    versions,
    ...powersOf(row, tenant),
    originsHash: row.origins_hash,
    limits: limitsOf(row),
    namesVisitors: row.names_visitors === 1,
    secretHash: hash,
    isOldSecret: row.retires_at !== null,
    cacheSeconds: row.cache_seconds,
    expiresAt: ends.length > 0 ? Math.min(...ends) : undefined,
  };
}
