-- Changes that concern one user raise user_version in place of access_version. changed_users holds the first
-- 8 characters of the id of each of the last 100 such users, newest first.
ALTER TABLE tenants ADD COLUMN user_version INTEGER NOT NULL DEFAULT 0;
ALTER TABLE tenants ADD COLUMN changed_users TEXT NOT NULL DEFAULT '';

-- Raised after a write to records that some key caches.
ALTER TABLE tenants ADD COLUMN records_version INTEGER NOT NULL DEFAULT 0;

ALTER TABLE keys ADD COLUMN rate_limit_per_visitor_per_min INTEGER;
ALTER TABLE keys ADD COLUMN rate_limit_per_visitor_per_day INTEGER;
ALTER TABLE keys ADD COLUMN cache_seconds INTEGER NOT NULL DEFAULT 0;
CREATE INDEX caching_keys ON keys (tenant_id, expires_at) WHERE cache_seconds > 0 AND revoked_at IS NULL;
