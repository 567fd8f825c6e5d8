-- The client secret is sealed with SECRETS_KEY. For Apple it is the private key, which team_id and key_id go with.
CREATE TABLE providers (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  slug TEXT NOT NULL,
  kind TEXT NOT NULL,
  name TEXT,
  issuer TEXT,
  client_id TEXT,
  sealed_secret TEXT,
  team_id TEXT,
  key_id TEXT,
  jwks_url TEXT,
  audience TEXT,
  authorized_parties TEXT NOT NULL DEFAULT '[]',
  trusts_email INTEGER NOT NULL DEFAULT 0,
  role_id TEXT REFERENCES roles (id) ON DELETE SET NULL,
  -- Raised by every edit, so that a sign-in under way notices it.
  revision INTEGER NOT NULL DEFAULT 1,
  created_at TEXT NOT NULL,
  UNIQUE (tenant_id, slug)
) STRICT;
CREATE INDEX providers_by_tenant ON providers (tenant_id);
CREATE INDEX providers_by_role ON providers (role_id);

-- A person at an outside issuer. It outlives its provider, and works again with another for the same issuer.
-- The email is only a label.
CREATE TABLE identities (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  issuer TEXT NOT NULL,
  subject TEXT NOT NULL,
  provider_id TEXT REFERENCES providers (id) ON DELETE SET NULL,
  email TEXT,
  created_at TEXT NOT NULL,
  UNIQUE (tenant_id, issuer, subject)
) STRICT;
CREATE INDEX identities_by_user ON identities (user_id);
CREATE INDEX identities_by_provider ON identities (provider_id);

-- The sessions that a provider made end with it.
ALTER TABLE sessions ADD COLUMN provider_id TEXT;
CREATE INDEX sessions_by_provider ON sessions (provider_id) WHERE provider_id IS NOT NULL;

-- An imported hash of another kind. It counts only while password_hash matches nothing.
ALTER TABLE users ADD COLUMN foreign_hash TEXT;

ALTER TABLE users ADD COLUMN is_guest INTEGER NOT NULL DEFAULT 0;
CREATE INDEX guests_by_age ON users (created_at) WHERE is_guest = 1;
