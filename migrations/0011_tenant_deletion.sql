-- Set from the moment that a tenant is deleted until its row, the last thing of it, is gone.
ALTER TABLE tenants ADD COLUMN deleting_since TEXT;
CREATE INDEX tenants_being_deleted ON tenants (deleting_since) WHERE deleting_since IS NOT NULL;

-- Stays set when the tenant leaves that store, so that its deletion can tell of the records there.
ALTER TABLE tenants ADD COLUMN used_outside_store INTEGER NOT NULL DEFAULT 0;

-- These tell whether anybody still uses an origin list.
CREATE INDEX tenants_by_origins ON tenants (origins_hash) WHERE origins_hash IS NOT NULL;
CREATE INDEX keys_by_origins ON keys (origins_hash) WHERE origins_hash IS NOT NULL;
