-- Times are ISO 8601 text in UTC. seq orders a list and is its cursor, and id is the public UUID.
-- No triggers: wrangler d1 migrations apply --remote can fail on them.

-- CORS allowlists, named by the SHA-256 of origins and never changed. KV holds copies.
CREATE TABLE origin_lists (
  hash TEXT PRIMARY KEY,
  origins TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE tenants (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  slug TEXT NOT NULL UNIQUE,
  name TEXT NOT NULL,
  is_active INTEGER NOT NULL DEFAULT 1,
  access_version INTEGER NOT NULL DEFAULT 1,
  settings TEXT NOT NULL,
  origins_hash TEXT REFERENCES origin_lists (hash),
  created_at TEXT NOT NULL
) STRICT;

CREATE TABLE domains (
  seq INTEGER PRIMARY KEY,
  hostname TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  created_at TEXT NOT NULL
) STRICT;
CREATE INDEX domains_by_tenant ON domains (tenant_id);

-- A system role has no permissions of its own: they follow from its name and the settings of the tenant.
CREATE TABLE roles (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  name TEXT NOT NULL COLLATE NOCASE,
  permissions TEXT,
  created_at TEXT NOT NULL,
  UNIQUE (tenant_id, name)
) STRICT;
CREATE INDEX roles_by_tenant ON roles (tenant_id);

CREATE TABLE apis (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  name TEXT NOT NULL,
  slug TEXT NOT NULL,
  roles TEXT NOT NULL,
  permissions TEXT NOT NULL,
  created_at TEXT NOT NULL,
  UNIQUE (tenant_id, slug)
) STRICT;
CREATE INDEX apis_by_tenant ON apis (tenant_id);

-- All three kinds of key. role_id and scopes belong to public keys, api_id and api_role to platform keys.
CREATE TABLE keys (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  kind TEXT NOT NULL,
  label TEXT,
  key_prefix TEXT NOT NULL,
  role_id TEXT REFERENCES roles (id) ON DELETE SET NULL,
  scopes TEXT,
  api_id TEXT REFERENCES apis (id) ON DELETE SET NULL,
  api_role TEXT,
  origins_hash TEXT REFERENCES origin_lists (hash),
  rate_limit_per_min INTEGER,
  rate_limit_per_day INTEGER,
  expires_at TEXT,
  revoked_at TEXT,
  created_at TEXT NOT NULL
) STRICT;
CREATE INDEX keys_by_collection ON keys (tenant_id, kind, api_id);
CREATE INDEX keys_by_role ON keys (role_id);
CREATE INDEX keys_by_api ON keys (api_id);
CREATE INDEX keys_with_origins ON keys (tenant_id, origins_hash, expires_at)
  WHERE origins_hash IS NOT NULL AND revoked_at IS NULL;

-- The SHA-256 of each secret of a key. The current one has no retires_at, and rotated ones last until then.
CREATE TABLE key_secrets (
  hash TEXT PRIMARY KEY,
  key_id TEXT NOT NULL REFERENCES keys (id),
  retires_at TEXT
) STRICT, WITHOUT ROWID;
CREATE INDEX key_secrets_by_key ON key_secrets (key_id);
CREATE INDEX key_secrets_by_retirement ON key_secrets (retires_at) WHERE retires_at IS NOT NULL;

CREATE TABLE users (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  email TEXT NOT NULL,
  name TEXT NOT NULL,
  role TEXT NOT NULL,
  permissions TEXT NOT NULL,
  metadata TEXT NOT NULL,
  password_hash TEXT NOT NULL,
  is_active INTEGER NOT NULL DEFAULT 1,
  created_at TEXT NOT NULL,
  UNIQUE (tenant_id, email)
) STRICT;
CREATE INDEX users_by_tenant ON users (tenant_id);
CREATE INDEX active_owners ON users (tenant_id, role, is_active) WHERE role = 'owner';

CREATE TABLE user_roles (
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  role_id TEXT NOT NULL REFERENCES roles (id) ON DELETE CASCADE,
  PRIMARY KEY (user_id, role_id)
) STRICT, WITHOUT ROWID;
CREATE INDEX user_roles_by_role ON user_roles (role_id);

-- One row per user token. id is the jti of the token. Deleting the row ends the token.
CREATE TABLE sessions (
  id TEXT PRIMARY KEY,
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  expires_at TEXT NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

-- At most one per user, so a newer token replaces the older.
CREATE TABLE reset_tokens (
  user_id TEXT PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
  hash TEXT NOT NULL UNIQUE,
  expires_at TEXT NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX reset_tokens_by_expiry ON reset_tokens (expires_at);

-- secret_id changes with the secret and is the jti of each token, so a new secret ends the tokens.
CREATE TABLE bots (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  name TEXT NOT NULL,
  permissions TEXT NOT NULL,
  secret_hash TEXT NOT NULL,
  secret_id TEXT NOT NULL,
  failures INTEGER NOT NULL DEFAULT 0,
  locked_until TEXT,
  revoked_at TEXT,
  created_at TEXT NOT NULL,
  UNIQUE (tenant_id, name)
) STRICT;
CREATE INDEX bots_by_tenant ON bots (tenant_id);

CREATE TABLE audit (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  action TEXT NOT NULL,
  actor_kind TEXT NOT NULL,
  actor_id TEXT NOT NULL,
  actor_name TEXT,
  target_id TEXT NOT NULL,
  details TEXT NOT NULL,
  request_id TEXT NOT NULL,
  created_at TEXT NOT NULL
) STRICT;
CREATE INDEX audit_by_tenant ON audit (tenant_id);
CREATE INDEX audit_by_action ON audit (tenant_id, action);
CREATE INDEX audit_by_target ON audit (tenant_id, target_id);
CREATE INDEX audit_by_age ON audit (created_at);

-- Always empty. A batch inserts here when a precondition fails, and the CHECK rolls the batch back.
CREATE TABLE preconditions (
  holds INTEGER NOT NULL CONSTRAINT precondition CHECK (holds)
) STRICT;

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

ALTER TABLE keys ADD COLUMN last_used_at TEXT;
-- The last use of a secret that has been rotated out and is in its grace.
ALTER TABLE keys ADD COLUMN old_secret_used_at TEXT;
ALTER TABLE users ADD COLUMN last_login_at TEXT;
ALTER TABLE bots ADD COLUMN last_seen_at TEXT;

-- Requests, counted twice: with period as hour and as day. credential is a kind, a colon and an id.
CREATE TABLE activity (
  tenant_id TEXT NOT NULL,
  period TEXT NOT NULL,
  starts_at TEXT NOT NULL,
  credential TEXT NOT NULL,
  outcome TEXT NOT NULL,
  count INTEGER NOT NULL,
  UNIQUE (tenant_id, period, starts_at, credential, outcome)
) STRICT;
CREATE INDEX activity_by_age ON activity (period, starts_at);

CREATE TABLE refusals (
  seq INTEGER PRIMARY KEY,
  tenant_id TEXT NOT NULL,
  request_id TEXT NOT NULL,
  credential_kind TEXT NOT NULL,
  credential_id TEXT,
  method TEXT NOT NULL,
  route TEXT,
  origin TEXT,
  status INTEGER NOT NULL,
  outcome TEXT NOT NULL,
  cause TEXT NOT NULL,
  created_at TEXT NOT NULL
) STRICT;
CREATE INDEX refusals_by_tenant ON refusals (tenant_id);
CREATE INDEX refusals_by_age ON refusals (created_at);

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

-- Each holds an email address, and counts only while that is still the address of the user. So a change of address
-- by code that does not know these columns also ends what they say.
ALTER TABLE users ADD COLUMN verified_email TEXT;
ALTER TABLE users ADD COLUMN admin_chosen_email TEXT;
ALTER TABLE users ADD COLUMN is_self_registered INTEGER NOT NULL DEFAULT 0;

-- A session from before these columns has no created_at, and is never a recent sign-in.
ALTER TABLE sessions ADD COLUMN method TEXT NOT NULL DEFAULT 'password';
ALTER TABLE sessions ADD COLUMN device TEXT;
ALTER TABLE sessions ADD COLUMN has_second_factor INTEGER NOT NULL DEFAULT 0;
ALTER TABLE sessions ADD COLUMN created_at TEXT;
ALTER TABLE sessions ADD COLUMN last_used_at TEXT;
CREATE INDEX sessions_by_age ON sessions (user_id, created_at);

-- Mailed codes, tickets and WebAuthn challenges. The hash is the SHA-256 of what the browser holds, and code_hash
-- that of the same joined with the mailed code. The email is in its ASCII spelling.
CREATE TABLE challenges (
  hash TEXT PRIMARY KEY,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  purpose TEXT NOT NULL,
  user_id TEXT REFERENCES users (id) ON DELETE CASCADE,
  email TEXT,
  code_hash TEXT,
  data TEXT NOT NULL,
  tries INTEGER NOT NULL DEFAULT 0,
  expires_at TEXT NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX challenges_by_user ON challenges (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX challenges_by_email ON challenges (tenant_id, email);
CREATE INDEX challenges_by_expiry ON challenges (expires_at);

-- The seed is sealed with SECRETS_KEY. last_step is the last 30-second step whose code was used.
CREATE TABLE totp (
  user_id TEXT PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
  sealed_seed TEXT NOT NULL,
  last_step INTEGER NOT NULL DEFAULT 0,
  confirmed_at TEXT
) STRICT, WITHOUT ROWID;

CREATE TABLE recovery_codes (
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  hash TEXT NOT NULL,
  PRIMARY KEY (user_id, hash)
) STRICT, WITHOUT ROWID;

-- The domain is the relying party. credential_id and public_key (COSE) are in base64url.
CREATE TABLE passkeys (
  seq INTEGER PRIMARY KEY,
  id TEXT NOT NULL UNIQUE,
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
  credential_id TEXT NOT NULL,
  domain TEXT NOT NULL,
  public_key TEXT NOT NULL,
  counter INTEGER NOT NULL,
  transports TEXT NOT NULL,
  name TEXT NOT NULL,
  created_at TEXT NOT NULL,
  last_used_at TEXT,
  UNIQUE (tenant_id, credential_id)
) STRICT;
CREATE INDEX passkeys_by_user ON passkeys (user_id);

ALTER TABLE keys ADD COLUMN names_visitors INTEGER NOT NULL DEFAULT 0;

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

-- The fields that an entity declares, as JSON.
CREATE TABLE declarations (
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  name TEXT NOT NULL,
  declaration TEXT NOT NULL,
  PRIMARY KEY (tenant_id, name)
) STRICT;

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

-- The ids of the roles that accepting assigns, as JSON. One that has been deleted since is passed over.
ALTER TABLE invitations ADD COLUMN role_ids TEXT NOT NULL DEFAULT '[]';

-- The setting mailTexts. It is kept apart from the other settings, which every look-up of a credential reads.
CREATE TABLE mail_texts (
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  kind TEXT NOT NULL,
  subject TEXT NOT NULL,
  text TEXT NOT NULL,
  PRIMARY KEY (tenant_id, kind)
) STRICT;

-- Deleted users whose email address or name may still be in the audit log. A row goes once nothing is left.
CREATE TABLE erasures (
  tenant_id TEXT NOT NULL,
  user_id TEXT NOT NULL,
  queued_at TEXT NOT NULL,
  UNIQUE (tenant_id, user_id)
) STRICT;
CREATE INDEX erasures_by_age ON erasures (queued_at);

-- An entry leaves these two indexes as it is erased, so no step of an erasure reads what an earlier one did.
-- The name in an entry about the roles of a user is that of the role, and stays.
CREATE INDEX audit_naming_actor ON audit (tenant_id, actor_id) WHERE actor_kind = 'user' AND actor_name IS NOT NULL;
CREATE INDEX audit_naming_target ON audit (tenant_id, target_id)
  WHERE coalesce(details ->> 'email', details ->> 'name') IS NOT NULL AND action NOT GLOB 'role.*';

CREATE INDEX invitations_by_email ON invitations (tenant_id, email) WHERE email IS NOT NULL;

-- Set from the moment that a tenant is deleted until its row, the last thing of it, is gone.
ALTER TABLE tenants ADD COLUMN deleting_since TEXT;
CREATE INDEX tenants_being_deleted ON tenants (deleting_since) WHERE deleting_since IS NOT NULL;

-- Stays set when the tenant leaves that store, so that its deletion can tell of the records there.
ALTER TABLE tenants ADD COLUMN used_outside_store INTEGER NOT NULL DEFAULT 0;

-- These tell whether anybody still uses an origin list.
CREATE INDEX tenants_by_origins ON tenants (origins_hash) WHERE origins_hash IS NOT NULL;
CREATE INDEX keys_by_origins ON keys (origins_hash) WHERE origins_hash IS NOT NULL;
