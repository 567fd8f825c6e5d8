-- A record's version is its ETag. Records from before have none. The default is set apart, so that the table is not
-- rewritten; it gives a new version to a record that an older Worker writes.
ALTER TABLE records ADD COLUMN version text;
ALTER TABLE records ALTER COLUMN version SET DEFAULT md5(random()::text);

-- The Idempotency-Key of each recent create, as a digest. It expires at a Unix time in milliseconds.
CREATE TABLE create_keys (
  digest text COLLATE "C" PRIMARY KEY,
  tenant text NOT NULL,
  body_digest text NOT NULL,
  record_id text NOT NULL,
  expires_at bigint NOT NULL
);
CREATE INDEX create_keys_by_expiry ON create_keys (expires_at);
CREATE INDEX create_keys_by_tenant ON create_keys (tenant);
