-- How many records have each true, false or short text as a field's own value, so that a list of the published products
-- need not count them. Triggers keep it, so it stays right when a Worker from before this migration writes.
CREATE TABLE value_counts (
  collection bigint NOT NULL,
  path text COLLATE "C" NOT NULL,
  rank text COLLATE "C" NOT NULL,
  exact text COLLATE "C" NOT NULL,
  count bigint NOT NULL,
  PRIMARY KEY (collection, path, rank, exact)
);

-- src/stores/postgres/value-counts.ts relies on this choice of entries.
CREATE FUNCTION is_counted(depth smallint, path text, rank text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
  SELECT depth = 0 AND path <> 'id' AND left(rank, 1) IN ('b', 't') AND length(rank) <= 32
$$;

-- A value that no record has any more loses its row, so that nothing of a deleted record stays.
CREATE FUNCTION count_values() RETURNS trigger LANGUAGE plpgsql SET search_path = fyso_gateway AS $$
DECLARE
  unused tid[];
BEGIN
  -- An older Worker deletes before it locks the collection's row. Holding a count by then, it would deadlock a newer one.
  IF TG_OP = 'DELETE' THEN
    PERFORM FROM collections WHERE seq = ANY (ARRAY(SELECT DISTINCT collection FROM changed)) FOR NO KEY UPDATE;
  END IF;
  WITH counted AS (
    INSERT INTO value_counts AS known
    SELECT collection, path, rank, exact, count(*) * CASE TG_OP WHEN 'INSERT' THEN 1 ELSE -1 END
    FROM changed WHERE is_counted(depth, path, rank) GROUP BY collection, path, rank, exact
    ON CONFLICT (collection, path, rank, exact) DO UPDATE SET count = known.count + excluded.count
    RETURNING ctid, count)
  SELECT array_agg(ctid) INTO unused FROM counted WHERE count = 0;
  IF unused IS NOT NULL THEN
    DELETE FROM value_counts WHERE ctid = ANY (unused);
  END IF;
  RETURN NULL;
END $$;

-- Creating these makes writers wait until the counts below are committed. Readers do not wait.
CREATE TRIGGER count_added AFTER INSERT ON entries REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION count_values();
CREATE TRIGGER count_removed AFTER DELETE ON entries REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION count_values();

INSERT INTO value_counts
SELECT collection, path, rank, exact, count(*) FROM entries WHERE is_counted(depth, path, rank)
GROUP BY collection, path, rank, exact;
