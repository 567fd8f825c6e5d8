-- A request by a tenant for a domain. Several tenants may claim one name: the domains table says who has it.
-- seen is what DNS said at the last check, as JSON.
CREATE TABLE domain_claims (
  seq INTEGER PRIMARY KEY,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  hostname TEXT NOT NULL,
  proof TEXT NOT NULL,
  status TEXT NOT NULL DEFAULT 'pending' CHECK (status IN ('pending', 'verified', 'active')),
  problem TEXT,
  seen TEXT,
  created_at TEXT NOT NULL,
  checked_at TEXT,
  UNIQUE (tenant_id, hostname)
) STRICT;
CREATE INDEX claims_by_tenant ON domain_claims (tenant_id);
CREATE INDEX unfinished_claims ON domain_claims (checked_at) WHERE status = 'verified';

-- What Cloudflare for SaaS holds, or may hold, for a claim. A row is written before Cloudflare is asked, and outlives
-- its claim until the removal is confirmed. Only whoever set busy_until talks to Cloudflare about the name.
CREATE TABLE custom_hostnames (
  hostname TEXT PRIMARY KEY,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  cloudflare_id TEXT,
  is_released INTEGER NOT NULL DEFAULT 0,
  unanswered_at TEXT,
  busy_until TEXT,
  tried_at TEXT NOT NULL
) STRICT;
CREATE INDEX custom_hostnames_by_tenant ON custom_hostnames (tenant_id);
CREATE INDEX released_hostnames ON custom_hostnames (tried_at) WHERE is_released = 1;
