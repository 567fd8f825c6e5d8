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

-- The rest fills the new columns for what is stored already. A login lasted a day at most.
UPDATE sessions SET method = 'developer_token' WHERE expires_at > strftime('%Y-%m-%dT%H:%M:%fZ', 'now', '+1 day');

UPDATE users SET is_self_registered = 1 WHERE id IN (SELECT target_id FROM audit WHERE action = 'user.register');

-- The entries that name an email address, and whether their actor was an admin at the time.
CREATE VIEW email_entries AS
  SELECT seq, tenant_id, target_id, action, details, details ->> 'email' AS email,
    actor_kind IN ('operator', 'api_key') OR coalesce(
      (SELECT details ->> 'role' FROM audit
       WHERE tenant_id = entry.tenant_id AND target_id = entry.actor_id AND seq < entry.seq AND details ->> 'role' IS NOT NULL
       ORDER BY seq DESC LIMIT 1),
      (SELECT role FROM users WHERE id = entry.actor_id AND NOT EXISTS (
         SELECT 1 FROM audit WHERE tenant_id = entry.tenant_id AND target_id = entry.actor_id AND details ->> 'role' IS NOT NULL)),
      'unknown') IN ('owner', 'admin') AS is_by_admin
  FROM audit AS entry WHERE details ->> 'email' IS NOT NULL;

-- An edit that only repeats the address has not chosen it.
UPDATE users SET admin_chosen_email = email WHERE EXISTS (
  SELECT 1 FROM email_entries AS choice
  WHERE tenant_id = users.tenant_id AND target_id = users.id AND email = users.email
    AND NOT EXISTS (
      SELECT 1 FROM email_entries
      WHERE tenant_id = users.tenant_id AND target_id = users.id AND seq > choice.seq AND email != users.email)
    AND (
      (action = 'user.create' AND is_by_admin)
      OR (action = 'user.update' AND is_by_admin AND users.email != (
        SELECT email FROM email_entries
        WHERE tenant_id = users.tenant_id AND target_id = users.id AND seq < choice.seq ORDER BY seq DESC LIMIT 1))
      OR (action = 'invitation.accept' AND EXISTS (
        SELECT 1 FROM email_entries
        WHERE tenant_id = users.tenant_id AND target_id = choice.details ->> 'invitationId'
          AND action = 'invitation.create' AND is_by_admin))));

-- The operator chose the address of the first owner.
UPDATE users SET admin_chosen_email = email
WHERE id IN (SELECT details ->> 'ownerId' FROM audit WHERE action = 'tenant.create') AND NOT EXISTS (
  SELECT 1 FROM email_entries
  WHERE tenant_id = users.tenant_id AND target_id = users.id AND action = 'user.update' AND NOT is_by_admin);

DROP VIEW email_entries;
