import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { openFixture } from "../support/fixture.js";
import { createTables, onPostgres, programOf, startPostgres } from "../support/postgres.js";
import { testAnswers } from "../support/recorded-answers.js";
import { fileOfRelease, fixture, testStore } from "../support/second-release.js";

const MIGRATIONS = join(ROOT, "postgres/migrations");
const released = JSON.parse(fileOfRelease("postgres/migrations.json"));

/** Loads the release's tables, applies today's migrations, and starts today's gateway and store on them. */
async function upgrade(server) {
  const { name, url } = await server.newDatabase();
  execFileSync(programOf("psql"), ["--no-psqlrc", "--set", "ON_ERROR_STOP=1", url], {
    input: fileOfRelease("postgres/dump.sql"),
  });
  return { name, applied: await createTables(url), gateway: await openFixture(fixture, onPostgres(url)) };
}

const server = await startPostgres();
const { name, applied, gateway } = await upgrade(server).catch(async (error) => {
  await server.stop();
  throw error;
});
afterAll(() => gateway.stop().finally(server.stop));

test("the released migrations are unchanged, and an upgrade applies only the later ones", () => {
  for (const [name, text] of Object.entries(released)) expect(readFileSync(join(MIGRATIONS, name), "utf8")).toBe(text);
  expect([...Object.keys(released), ...applied]).toEqual(readdirSync(MIGRATIONS).sort());
});

// The tests share one gateway and run in order: the recorded requests first, then those that change something.
describe("the second release's tables give the second release's answers", () => {
  testAnswers(gateway, fixture.keyring, JSON.parse(fileOfRelease("postgres/answers.json")));
});

testStore(gateway);

test("the stored counts cover the release's records, and every write since", async () => {
  const rowsOf = async (text) => (await server.asSuperuser(`${text} ORDER BY 1, 2, 3, 4`, name)).rows;
  const counted = await rowsOf(`SELECT collection, path, rank, exact, count(*) FROM fyso_gateway.entries
    WHERE fyso_gateway.is_counted(depth, path, rank) GROUP BY 1, 2, 3, 4`);
  expect(counted.length).toBeGreaterThan(10);
  expect(await rowsOf("SELECT * FROM fyso_gateway.value_counts")).toEqual(counted);
});
