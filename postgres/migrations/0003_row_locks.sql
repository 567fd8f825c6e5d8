-- Writers take turns by locking their collection's row, and stamp it. A Worker from before this migration takes an
-- advisory lock instead, which the others do not see, so what it has read may be stale by the time it writes. It leaves
-- the stamp as it is, and is refused for as long as a stamped write could have overlapped it. No write lasts a minute.

ALTER TABLE collections ADD COLUMN written_at timestamptz;

CREATE FUNCTION refuse_older_writer() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE serialization_failure USING MESSAGE = 'a newer version of the store is writing to this collection';
END $$;

CREATE TRIGGER older_writers BEFORE UPDATE OF size ON collections FOR EACH ROW
  WHEN (NEW.written_at = OLD.written_at AND OLD.written_at > transaction_timestamp() - interval '1 minute')
  EXECUTE FUNCTION refuse_older_writer();
