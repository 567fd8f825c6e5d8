import * as z from "zod";
import { time, uuid } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { permissions } from "../permission-schemas.ts";
import type { Tenant } from "../principal.ts";

export interface BotRow {
  seq: number;
  id: string;
  name: string;
  permissions: string;
  secret_hash: string;
  secret_id: string;
  locked_until: string | null;
  last_seen_at: string | null;
  revoked_at: string | null;
  created_at: string;
}

export const botIdentity = z.object({
  id: uuid,
  name: z.string(),
  tenantSlug: z.string(),
  tenantId: uuid,
  permissions,
});

export const botView = botIdentity
  .extend({
    status: z.enum(["active", "revoked"]),
    isActive: z.boolean().describe("Not revoked"),
    lockedUntil: time.nullable(),
    lastSeenAt: time.nullable(),
    revokedAt: time.nullable(),
    createdAt: time,
  })
  .meta({ id: "Bot" });

export const identityOf = (row: BotRow, tenant: Tenant): z.output<typeof botIdentity> => ({
  id: row.id,
  name: row.name,
  tenantSlug: tenant.slug,
  tenantId: tenant.id,
  permissions: JSON.parse(row.permissions),
});

export const presentBot = (row: BotRow, tenant: Tenant): z.output<typeof botView> => ({
  ...identityOf(row, tenant),
  status: row.revoked_at ? "revoked" : "active",
  isActive: !row.revoked_at,
  lockedUntil: row.locked_until && row.locked_until > timestamp() ? row.locked_until : null,
  lastSeenAt: row.last_seen_at,
  revokedAt: row.revoked_at,
  createdAt: row.created_at,
});
