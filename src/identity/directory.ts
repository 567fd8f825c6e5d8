import type { Config } from "../runtime/config.ts";
import { first } from "../runtime/db/query.ts";
import { type Sql, sql } from "../runtime/db/sql.ts";
import type { Call } from "../runtime/http/call.ts";
import { LeaseCache } from "../runtime/isolate/lease-cache.ts";
import type { Tenant, TenantSettings } from "./principal.ts";

/** A tenant's stored settings lack those that were added after it was made, and these stand in. */
export const INITIAL_SETTINGS: TenantSettings = {
  selfRegistrationEnabled: false,
  selfRegistrationRoleId: null,
  passwordResetEnabled: false,
  botSelfIdentifyEnabled: false,
  passwordResetUrl: null,
  defaultPermissions: {},
};

/** A whole `Tenant` as one column of a query that has `tenants`, so that a credential's look-up brings it along. */
export const TENANT_COLUMN = sql`json_object(
  'id', tenants.id, 'slug', tenants.slug, 'name', tenants.name,
  'isActive', json(iif(tenants.is_active, 'true', 'false')), 'accessVersion', tenants.access_version,
  'originsHash', tenants.origins_hash, 'settings', json(tenants.settings)
) AS tenant`;

export function tenantOf(row: { tenant: string }): Tenant {
  const tenant: Tenant = JSON.parse(row.tenant);
  return { ...tenant, settings: { ...INITIAL_SETTINGS, ...tenant.settings } };
}

async function findTenant(call: Call, condition: Sql): Promise<Tenant | undefined> {
  const row = await first<{ tenant: string }>(call, sql`SELECT ${TENANT_COLUMN} FROM tenants WHERE ${condition}`);
  return row && tenantOf(row);
}

/** The slug in `<slug>.<BASE_DOMAIN>`. */
export function slugOfHost({ BASE_DOMAIN }: Config, host: string): string | undefined {
  const [slug, ...parent] = host.split(".");
  return [BASE_DOMAIN, "localhost"].includes(parent.join(".")) ? slug : undefined;
}

export const hostOf = ({ url }: Call): string => url.hostname.replace(/\.$/, "");

export const servesHost = (config: Config, host: string): Sql => sql`tenants.id = coalesce(
  (SELECT tenant_id FROM domains WHERE hostname = ${host}),
  (SELECT id FROM tenants WHERE slug = ${slugOfHost(config, host)}))`;

/** By slug or id. A name that is not found is not remembered, so a new tenant works at once. */
export const tenantsByName = new LeaseCache(1000, (call, name) =>
  findTenant(call, sql`slug = ${name} OR id = ${name}`),
);

export const tenantsByHost = new LeaseCache(1000, (call, host) => findTenant(call, servesHost(call.config, host)));

/** The one small read per tenant that keeps all of its cached credentials in force. */
export const accessVersions = new LeaseCache(8000, async (call, id) => {
  const row = await first<{ access_version: number }>(call, sql`SELECT access_version FROM tenants WHERE id = ${id}`);
  return row?.access_version;
});
