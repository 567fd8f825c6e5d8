import * as z from "zod";
import { stageAllowlist } from "../../cors/allowlists.ts";
import { allowedOrigins } from "../../cors/origins.ts";
import { type Columns, insert, sql } from "../../runtime/db/sql.ts";
import { line } from "../../runtime/http/fields.ts";
import { DAY, timestamp } from "../../runtime/time.ts";
import { commit, type Precondition } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { generateKey, type KeyKind } from "./format.ts";
import { keysWhere, type ListedKeyRow, presentKey } from "./rows.ts";

export const perMinute = z.int().min(1).max(1_000_000);
export const perDay = z.int().min(1).max(1_000_000_000);

/** What every kind of key is made from. `null` means no expiry, or no limit. */
export const keyFields = z.strictObject({
  label: line,
  ttlDays: z.int().min(1).max(3650).nullish(),
  allowedOrigins: allowedOrigins.optional(),
  rateLimitPerMin: perMinute.nullish(),
  rateLimitPerDay: perDay.nullish(),
  rateLimitPerVisitorPerMin: perMinute.nullish().describe("For each address"),
  rateLimitPerVisitorPerDay: perDay.nullish().describe("For each address"),
});

/** A key that only a server holds can be believed about who its visitors are. */
export const serverKeyFields = keyFields.extend({
  namesVisitors: z
    .boolean()
    .optional()
    .describe("The IP address in its X-Fyso-Visitor header is the one that throttles and visitor limits count"),
});

export type KeyFields = Partial<z.output<typeof serverKeyFields>> & { cacheSeconds?: number };

/** The columns that are set alike when a key is made and when it is edited. */
export const settingColumns = (fields: KeyFields): Columns => ({
  label: fields.label,
  rate_limit_per_min: fields.rateLimitPerMin,
  rate_limit_per_day: fields.rateLimitPerDay,
  rate_limit_per_visitor_per_min: fields.rateLimitPerVisitorPerMin,
  rate_limit_per_visitor_per_day: fields.rateLimitPerVisitorPerDay,
  expires_at: fields.ttlDays && timestamp(fields.ttlDays * DAY),
  cache_seconds: fields.cacheSeconds,
  names_visitors: fields.namesVisitors,
});

/** A new key and the writes that store it. Only its hash is among them. */
export async function draftKey({ call, tenant }: Scope, kind: KeyKind, fields: KeyFields, columns?: Columns) {
  const id = crypto.randomUUID();
  const { key, hash, keyPrefix } = generateKey(call.config, kind);
  const origins = await stageAllowlist(call, fields.allowedOrigins);
  const row = insert("keys", {
    id,
    tenant_id: tenant.id,
    kind,
    ...settingColumns(fields),
    key_prefix: keyPrefix,
    origins_hash: origins.hash,
    created_at: timestamp(),
    ...columns,
  });
  return { id, key, writes: [origins.write, row, insert("key_secrets", { hash, key_id: id })] };
}

export async function issueKey(
  scope: Scope,
  kind: KeyKind,
  fields: KeyFields,
  { columns, requires }: { columns?: Columns; requires?: Precondition[] } = {},
) {
  const { id, key, writes } = await draftKey(scope, kind, fields, columns);
  const row = await commit<ListedKeyRow>(scope, {
    action: `${kind}.create`,
    targetId: id,
    details: fields,
    requires,
    writes,
    // Every isolate that writes must learn of a caching key first.
    onlyAdds: !fields.cacheSeconds,
    widensCache: !!fields.cacheSeconds,
    returning: keysWhere(sql`id = ${id}`),
  });
  return { ...presentKey(row), key };
}
