-- The fields that an entity declares, as JSON.
CREATE TABLE declarations (
  tenant_id TEXT NOT NULL REFERENCES tenants (id),
  name TEXT NOT NULL,
  declaration TEXT NOT NULL,
  PRIMARY KEY (tenant_id, name)
) STRICT;
