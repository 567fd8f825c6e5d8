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
