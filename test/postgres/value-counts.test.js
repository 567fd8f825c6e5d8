import { copyFileSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { migratePostgres } from "../../src/cli/postgres/migrate.ts";
import { ROOT } from "../support/bundle.js";
import { temporaryFolder } from "../support/dev.js";
import { createTables, QUICK, startPostgres } from "../support/postgres.js";

const MIGRATIONS = join(ROOT, "postgres/migrations");

const server = await startPostgres(QUICK);
afterAll(server.stop);

async function connected(name) {
  const client = await server.connect(name);
  onTestFinished(() => client.end());
  await client.query("SET search_path = fyso_gateway");
  return client;
}

async function databaseWithoutCounts() {
  const [database, folder] = [await server.newDatabase(), temporaryFolder()];
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of readdirSync(MIGRATIONS).filter((name) => name < "0005"))
    copyFileSync(join(MIGRATIONS, name), join(folder, name));
  await migratePostgres(database.url, folder);
  return database;
}

async function untilBlockedFor(ms) {
  const waiting = `SELECT FROM pg_stat_activity
    WHERE wait_event_type = 'Lock' AND query_start < now() - interval '${ms} ms'`;
  await expect.poll(async () => (await server.asSuperuser(waiting)).rowCount).toBe(1);
}

const published = (record) => `INSERT INTO entries VALUES (${record}, 1, 0, 'published', 'b1', '')`;
const countsIn = async (client) => (await client.query("SELECT path, count::integer FROM value_counts")).rows;

test("the migration counts a write that it waited for, whatever the database's isolation and time limit", async () => {
  const { name, url } = await databaseWithoutCounts();
  const writer = await connected(name);
  await server.asSuperuser(`ALTER DATABASE ${name} SET default_transaction_isolation = 'repeatable read';
    ALTER DATABASE ${name} SET statement_timeout = 500`);

  await writer.query(`BEGIN; ${published(1)}`);
  await Promise.all([createTables(url), untilBlockedFor(600).then(() => writer.query("COMMIT"))]);
  expect(await countsIn(writer)).toEqual([{ path: "published", count: 1 }]);
});

test("a delete by the second release's Worker does not deadlock with a newer one's write", async () => {
  const { name, url } = await server.newDatabase();
  await createTables(url);
  const [older, newer] = [await connected(name), await connected(name)];
  await newer.query(`INSERT INTO collections (tenant, area, name, size) VALUES ('shop', 'entities', 'products', 1);
    ${published(1)}`);

  await newer.query("BEGIN; UPDATE collections SET size = size + 1, written_at = clock_timestamp()");
  // That Worker deletes first, and only then comes to the collection's row.
  const deleting = older
    .query("BEGIN; DELETE FROM entries WHERE record = 1; UPDATE collections SET size = size - 1; COMMIT")
    .catch((error) => error);
  await untilBlockedFor(0);
  await newer.query(`${published(2)}; COMMIT`);

  expect(await deleting).toMatchObject({ code: "40001" });
  expect(await countsIn(newer)).toEqual([{ path: "published", count: 2 }]);
});
