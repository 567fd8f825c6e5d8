import * as z from "zod";
import { ORIGINS_COLUMN } from "../../cors/allowlists.ts";
import type { Limits } from "../../limiter/receipt.ts";
import { SCOPES } from "../../rules/roles.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import type { KeyKind } from "./format.ts";

export interface KeyRow {
  seq: number;
  id: string;
  tenant_id: string;
  kind: KeyKind;
  label: string | null;
  key_prefix: string;
  role_id: string | null;
  scopes: string | null;
  api_id: string | null;
  api_role: string | null;
  origins_hash: string | null;
  rate_limit_per_min: number | null;
  rate_limit_per_day: number | null;
  rate_limit_per_visitor_per_min: number | null;
  rate_limit_per_visitor_per_day: number | null;
  cache_seconds: number;
  names_visitors: number;
  expires_at: string | null;
  last_used_at: string | null;
  old_secret_used_at: string | null;
  revoked_at: string | null;
  created_at: string;
}

export type ListedKeyRow = KeyRow & { origins: string; grace_ends_at: string | null };

export const keysWhere = (condition: Sql): Sql => sql`SELECT *, ${ORIGINS_COLUMN},
    (SELECT max(retires_at) FROM key_secrets WHERE key_id = keys.id AND retires_at > ${timestamp()}) AS grace_ends_at
  FROM keys WHERE ${condition}`;

export function limitsOf(row: KeyRow): Limits | undefined {
  const limits = {
    perMinute: row.rate_limit_per_min,
    perDay: row.rate_limit_per_day,
    visitorPerMinute: row.rate_limit_per_visitor_per_min,
    visitorPerDay: row.rate_limit_per_visitor_per_day,
  };
  return Object.values(limits).some(Boolean) ? limits : undefined;
}

export const keyView = z
  .object({
    id: uuid,
    label: z.string().nullable(),
    keyPrefix: z.string(),
    status: z.enum(["active", "expired", "revoked"]),
    roleId: uuid.nullable().optional().describe("Public keys"),
    scopes: z.array(z.enum(SCOPES)).optional().describe("Public keys"),
    apiId: uuid.nullable().optional().describe("Platform keys"),
    role: z.string().nullable().optional().describe("Platform keys"),
    allowedOrigins: z.array(z.string()),
    rateLimitPerMin: z.int().nullable(),
    rateLimitPerDay: z.int().nullable(),
    rateLimitPerVisitorPerMin: z.int().nullable(),
    rateLimitPerVisitorPerDay: z.int().nullable(),
    cacheSeconds: z.int().optional().describe("Public keys"),
    namesVisitors: z.boolean().optional().describe("API keys and platform keys"),
    expiresAt: time.nullable(),
    lastUsedAt: time.nullable(),
    oldSecret: z
      .object({ expiresAt: time, lastUsedAt: time.nullable() })
      .nullable()
      .describe("During a rotation's grace"),
    revokedAt: time.nullable(),
    createdAt: time,
  })
  .meta({ id: "Key" });

export const issuedKeyView = keyView.extend({ key: z.string().describe("Shown only once") }).meta({ id: "IssuedKey" });

export function presentKey(row: ListedKeyRow): z.output<typeof keyView> {
  const isExpired = row.expires_at !== null && row.expires_at <= timestamp();
  const status = row.revoked_at ? "revoked" : isExpired ? "expired" : "active";
  return {
    id: row.id,
    label: row.label,
    keyPrefix: row.key_prefix,
    status,
    ...(row.kind === "public_key" && {
      roleId: row.role_id,
      scopes: JSON.parse(row.scopes ?? "[]"),
      cacheSeconds: row.cache_seconds,
    }),
    ...(row.kind !== "public_key" && { namesVisitors: row.names_visitors === 1 }),
    ...(row.kind === "platform_key" && { apiId: row.api_id, role: row.api_role }),
    allowedOrigins: JSON.parse(row.origins),
    rateLimitPerMin: row.rate_limit_per_min,
    rateLimitPerDay: row.rate_limit_per_day,
    rateLimitPerVisitorPerMin: row.rate_limit_per_visitor_per_min,
    rateLimitPerVisitorPerDay: row.rate_limit_per_visitor_per_day,
    expiresAt: row.expires_at,
    lastUsedAt: row.last_used_at,
    oldSecret:
      status === "active" && row.grace_ends_at
        ? { expiresAt: row.grace_ends_at, lastUsedAt: row.old_secret_used_at }
        : null,
    revokedAt: row.revoked_at,
    createdAt: row.created_at,
  };
}
