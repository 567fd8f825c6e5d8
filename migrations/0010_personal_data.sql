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
