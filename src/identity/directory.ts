import { accessFor, unite } from "../rules/grants.ts";
import type { Permissions } from "../rules/permissions.ts";
import type { KeyScope } from "../rules/roles.ts";
import type { Config } from "../runtime/config.ts";
import { first } from "../runtime/db/query.ts";
import { type Sql, sql } from "../runtime/db/sql.ts";
import type { Call } from "../runtime/http/call.ts";
import { LeaseCache } from "../runtime/isolate/lease-cache.ts";
import type { Tenant, TenantSettings } from "./principal.ts";
import { type TenantVersions, VERSIONS_COLUMN } from "./tenant-versions.ts";

/** Defaults for the settings that were introduced after a tenant was created, which its stored settings lack. */
export const INITIAL_SETTINGS: TenantSettings = {
  selfRegistrationEnabled: false,
  selfRegistrationRoleId: null,
  selfDeletionEnabled: false,
  passwordResetEnabled: false,
  botSelfIdentifyEnabled: false,
  passwordResetUrl: null,
  primaryDomain: null,
  mailReplyTo: null,
  userRateLimitPerMin: null,
  maxRecordBytes: null,
  sessionHours: 24,
  sessionIdleHours: null,
  developerTokensEnabled: true,
  passwordMinLength: 8,
  refuseCommonPasswords: false,
  emailCodeEnabled: false,
  requireVerifiedEmail: false,
  passkeyDomain: null,
  returnUrls: [],
  guestRoleId: null,
  requireSecondFactorForAdmins: false,
  defaultPermissions: {},
};

/**
 * The scopes and permissions of the keys that have caching on. One that has just expired is included, to allow for
 * clock skew.
 */
const CACHING_KEYS = sql`SELECT json_group_array(DISTINCT json_object(
    'scopes', json(caching.scopes),
    'permissions', json(coalesce(its_role.permissions, tenants.settings -> 'defaultPermissions' -> its_role.name))))
  FROM keys AS caching INDEXED BY caching_keys JOIN roles AS its_role ON its_role.id = caching.role_id
  WHERE caching.tenant_id = tenants.id AND caching.cache_seconds > 0 AND caching.revoked_at IS NULL
    AND caching.expires_at > date('now', '-1 day')`;

type CachingKey = { scopes: KeyScope[]; permissions: Permissions | null };

function cachedBy(keys: CachingKey[], tenantId: string): Tenant["cached"] {
  const readers = keys.flatMap(({ scopes, permissions }) => (scopes.includes("records:read") && permissions) || []);
  const grants = unite(readers, { readOnly: true, tenantId });
  return {
    entities: [...grants.entities.keys()].filter((entity) => accessFor(grants, entity, "read")),
    channels: keys.some(({ scopes }) => scopes.includes("channels:read")),
  };
}

/** A whole `Tenant` as one column of a query that has `tenants`, so that a credential's look-up brings it along. */
const TENANT_COLUMN = sql`json_object(
  'id', tenants.id, 'slug', tenants.slug, 'name', tenants.name,
  'isActive', json(iif(tenants.is_active, 'true', 'false')), 'accessVersion', tenants.access_version,
  'deletingSince', tenants.deleting_since, 'originsHash', tenants.origins_hash, 'settings', json(tenants.settings), 'cachingKeys', json((${CACHING_KEYS})),
  'declared', json((SELECT json_group_array(name) FROM declarations WHERE declarations.tenant_id = tenants.id))
) AS tenant`;

function tenantOf(row: { tenant: string }): Tenant {
  const { cachingKeys, ...tenant }: Tenant & { cachingKeys: CachingKey[] } = JSON.parse(row.tenant);
  const cached = cachingKeys.length > 0 ? cachedBy(cachingKeys, tenant.id) : undefined;
  return { ...tenant, settings: { ...INITIAL_SETTINGS, ...tenant.settings }, cached };
}

export const TENANCY_COLUMNS = sql`${TENANT_COLUMN}, ${VERSIONS_COLUMN}`;
export type TenancyRow = { tenant: string; versions: string };

/** What a credential's look-up tells of its tenant. */
export const tenancyOf = (row: TenancyRow) => ({
  tenant: tenantOf(row),
  versions: JSON.parse(row.versions) as TenantVersions,
});

async function findTenant(call: Call, condition: Sql): Promise<Tenant | null> {
  const row = await first<{ tenant: string }>(call, sql`SELECT ${TENANT_COLUMN} FROM tenants WHERE ${condition}`);
  return row ? tenantOf(row) : null;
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

/** By slug or id. */
export const tenantsByName = new LeaseCache(1000, (call, name) =>
  findTenant(call, sql`slug = ${name} OR id = ${name}`),
);

export const tenantsByHost = new LeaseCache(1000, (call, host) => findTenant(call, servesHost(call.config, host)));
