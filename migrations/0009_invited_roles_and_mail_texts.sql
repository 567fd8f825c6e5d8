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
