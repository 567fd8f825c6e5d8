import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { startHourlyJob } from "../../src/cli/dev/hourly-job.ts";
import { hasAllMigrations } from "../../src/cli/dev/migrations.ts";
import { ROOT } from "../support/bundle.js";
import { startDev, temporaryFolder } from "../support/dev.js";

const folder = temporaryFolder();
const firstState = join(folder, "first");

beforeAll(async () => (await startDev({ state: firstState })).pressCtrlC());
afterAll(() => rmSync(folder, { recursive: true, force: true }));

/** The configuration, the migrations and what a first start has left, to be changed freely. */
function newCopy(name) {
  const root = join(folder, name);
  const [state, config] = [join(root, "state"), join(root, "wrangler.toml")];
  mkdirSync(root);
  cpSync(firstState, state, { recursive: true });
  for (const path of ["wrangler.toml", "migrations"]) cpSync(join(ROOT, path), join(root, path), { recursive: true });
  const file = readdirSync(state, { recursive: true }).find((path) => /D1DatabaseObject.\w{64}\.sqlite$/.test(path));
  const database = join(state, file);
  return {
    root,
    state,
    config,
    database,
    execute(sql) {
      const connection = new DatabaseSync(database);
      connection.exec(sql);
      connection.close();
    },
    configure: (line) => writeFileSync(config, readFileSync(config, "utf8").replace('binding = "DB"', `$&\n${line}`)),
  };
}

test.for(
  Object.entries({
    "a new migration": ({ root }) => writeFileSync(join(root, "migrations/9999_next.sql"), "SELECT 1;"),
    "deleted data": ({ state }) => rmSync(join(state, "v3"), { recursive: true }),
    "an older database": ({ execute }) => execute("DELETE FROM d1_migrations WHERE id > 1"),
    "a database without migrations": ({ execute }) => execute("DROP TABLE d1_migrations"),
    "another database ID": ({ configure }) => configure('database_id = "other"'),
    "another folder of migrations": ({ configure }) => configure('migrations_dir = "other"'),
  }),
)("migrations are skipped after a first start, but not after %s", ([name, change]) => {
  const copy = newCopy(name);
  expect(hasAllMigrations(copy.state, copy.config)).toBe(true);
  change(copy);
  expect(hasAllMigrations(copy.state, copy.config)).toBe(false);
});

test("the hourly job runs once the gateway is ready and then every hour, and prints only what it deleted", async () => {
  const { state, execute } = newCopy("old-audit");
  execute("UPDATE audit SET created_at = '2001-01-01T00:00:00.000Z'");
  const dev = await startDev({ state });
  onTestFinished(dev.pressCtrlC);
  await expect.poll(dev.output).toMatch(/"event":"pruned".*"auditEntries":[1-9]/);

  const stop = new AbortController();
  const calls = vi.spyOn(globalThis, "fetch");
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers().restoreAllMocks());
  startHourlyJob(dev.demo.url, stop.signal);
  const callsAfter = (minutes) => vi.advanceTimersByTime(minutes * 60_000) && calls.mock.calls.length;
  expect([59, 1, 60].map(callsAfter)).toEqual([1, 2, 3]);
  const answers = await Promise.all(calls.mock.results.map(({ value }) => value));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200]);
  stop.abort();
  expect(callsAfter(60)).toBe(3);

  await dev.pressCtrlC();
  expect(dev.output().match(/pruned|scheduled|hourly/gi)).toEqual(["pruned"]);
});
