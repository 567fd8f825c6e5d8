import { afterAll, expect, onTestFinished, test } from "vitest";
import { ok, statusOf, times } from "../support/http.js";
import { createTables, onPostgres, startPostgres } from "../support/postgres.js";
import { useGateway } from "../support/suite.js";
import { PRODUCTS } from "../support/workspace.js";

const server = await startPostgres();
afterAll(server.stop);
const { name, url } = await server.newDatabase();
await createTables(url);
await server.asSuperuser(`REVOKE EXECUTE ON FUNCTION pg_advisory_xact_lock(bigint) FROM PUBLIC`, name);
const { shop } = await useGateway(onPostgres(url));

async function connected() {
  const client = await server.connect(name);
  onTestFinished(() => client.end());
  await client.query("SET search_path = fyso_gateway");
  return client;
}

test("thirty writers wait for their turn outside a transaction, and none loses another's field", async () => {
  const path = `${PRODUCTS}/${(await shop.record({ name: "Mug" })).id}`;
  const [holder, watcher] = [await connected(), await connected()];
  // Only a connection that is in a transaction takes a place in Hyperdrive's pool.
  const resting = async () =>
    (await watcher.query("SELECT FROM pg_stat_activity WHERE state = 'idle' AND query = 'ROLLBACK'")).rowCount;

  await holder.query("BEGIN; SELECT FROM collections FOR UPDATE");
  const writes = times(30, (index) => statusOf(shop.admin.patch(path, { [`field${index}`]: index })));
  await expect.poll(resting).toBe(2);
  // The other 28 wait in the Worker, so beside those two there are only this test's own connections.
  expect(
    (await watcher.query("SELECT FROM pg_stat_activity WHERE datname = $1 AND backend_type = 'client backend'", [name]))
      .rowCount,
  ).toBe(4);
  expect(await ok(shop.admin.get(path))).not.toHaveProperty("field0");
  await holder.query("COMMIT");

  expect(await writes).toEqual(Array(30).fill(200));
  expect(Object.keys(await ok(shop.admin.get(path))).filter((key) => key.startsWith("field"))).toHaveLength(30);
});

test("a refused write to an entity that is not there does not make it", async () => {
  expect(await statusOf(shop.admin.patch("/api/entities/ghosts/records/1", { name: "Boo" }))).toBe(404);
  expect(JSON.stringify(await ok(shop.admin.get("/api/entities")))).not.toContain("ghosts");
});

test("the second release's Worker, which locks no row before it reads, cannot write over a newer one's change", async () => {
  const { id } = await shop.record({ name: "Mug" });
  const older = await connected();
  const { collection } = (await older.query("SELECT collection FROM records WHERE id = $1", [id])).rows[0];
  const age = () => older.query("UPDATE collections SET written_at = written_at - interval '2 minutes'");
  // Every write of that Worker begins with this statement.
  const resize = () =>
    older.query(
      `INSERT INTO collections (tenant, area, name, size) SELECT tenant, area, name, 0 FROM collections WHERE seq = $1
       ON CONFLICT (tenant, area, name) DO UPDATE SET size = collections.size + excluded.size`,
      [collection],
    );

  await age();
  await older.query("BEGIN; SELECT body FROM records");
  await ok(shop.admin.patch(`${PRODUCTS}/${id}`, { name: "Jug" }));
  await expect(resize()).rejects.toMatchObject({ code: "40001" });
  await older.query("ROLLBACK");

  await age();
  expect((await resize()).rowCount).toBe(1);
});

test("a write outlasts a pool that is exhausted for a moment, and is made once", async () => {
  const client = await connected();
  await client.query(`CREATE SEQUENCE tries; GRANT USAGE ON tries TO PUBLIC;
    CREATE FUNCTION exhausted() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN IF nextval('tries') < 3 THEN RAISE SQLSTATE '58000'; END IF; RETURN NEW; END $$;
    CREATE TRIGGER exhausted BEFORE INSERT ON collections FOR EACH ROW EXECUTE FUNCTION exhausted()`);
  await ok(shop.admin.post("/api/entities/notes/records", {}));
  expect((await client.query("SELECT last_value FROM tries")).rows).toEqual([{ last_value: "3" }]);
  expect((await ok(shop.admin.get("/api/entities/notes/records"))).total).toBe(1);
});

test("a read commits and closes its connection, although its answer does not wait for that", async () => {
  await shop.record({ name: "Mug" });
  const client = await connected();
  async function rollbacksOnceAlone() {
    const others = `SELECT pid FROM pg_stat_activity
      WHERE datname = current_database() AND backend_type = 'client backend' AND pid != pg_backend_pid()`;
    await expect.poll(async () => (await client.query(others)).rows).toEqual([]);
    return (await client.query("SELECT xact_rollback FROM pg_stat_database WHERE datname = current_database()")).rows;
  }
  const before = await rollbacksOnceAlone();
  await times(5, () => ok(shop.admin.get(PRODUCTS)));
  expect(await rollbacksOnceAlone()).toEqual(before);
});
