ALTER TABLE roles ADD COLUMN description TEXT;

-- The hash is the SHA-256 of the token. The maker is asked again at acceptance, so it is kept by kind and id.
CREATE TABLE invitations (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  hash TEXT NOT NULL UNIQUE,
  email TEXT,
  role TEXT NOT NULL,
  maker_kind TEXT NOT NULL,
  maker_id TEXT NOT NULL,
  expires_at TEXT NOT NULL,
  accepted_at TEXT,
  revoked_at TEXT,
  created_at TEXT NOT NULL
) STRICT;
CREATE INDEX invitations_by_tenant ON invitations (tenant_id);
CREATE INDEX invitations_by_expiry ON invitations (expires_at);
