-- Records are numbered across all tenants, so an export's cursor is encrypted, with a key for each collection.
ALTER TABLE collections ADD COLUMN cursor_key uuid NOT NULL DEFAULT gen_random_uuid();
