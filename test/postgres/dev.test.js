import { spawnSync } from "node:child_process";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { GUARD } from "../support/cloudflare/account.js";
import { CLI, freePortPair, startDev, temporaryFolder } from "../support/dev.js";
import { AWKWARD_PASSWORD, filesWithPassword, TELLTALE } from "../support/password.js";
import { startPostgres } from "../support/postgres.js";

let server;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server.stop());

async function start(state, args, env) {
  const dev = await startDev({ state, args, env: { ...process.env, NODE_OPTIONS: GUARD, ...env } });
  onTestFinished(dev.pressCtrlC);
  const as = (credential) => new Client({ url: dev.demo.url, credential });
  return { ...dev, admin: as(dev.demo.apiKey), storefront: as(dev.demo.publicKey) };
}

const countOf = async (client, entity) => (await client.records(entity).list()).total;
const entitiesOf = async (client) => (await client.call("GET /api/entities")).map(({ name }) => name);

test("a state folder goes to PostgreSQL and back, and the password is neither shown nor kept", async () => {
  const { name, url } = await server.newDatabase(AWKWARD_PASSWORD);
  const state = temporaryFolder();
  const home = temporaryFolder();

  const before = await start(state, []);
  await before.admin.records("notes").create({ text: "embedded" });
  await before.pressCtrlC();

  const noisy = { HOME: home, TMPDIR: home, WRANGLER_LOG: "debug", WRANGLER_LOG_SANITIZE: "false" };
  const dev = await start(state, ["--postgres", url], noisy);
  expect(dev.demo.apiKey).toBe(before.demo.apiKey);
  expect(await entitiesOf(dev.admin)).toEqual(["contacts", "products"]);
  expect([await countOf(dev.admin, "products"), await countOf(dev.storefront, "products")]).toEqual([20, 18]);
  expect((await server.asSuperuser("SELECT 1 FROM fyso_gateway.records", name)).rowCount).toBe(23);
  expect((await fetch(`${dev.demo.url}/admin`)).status).toBe(200);
  expect([state, home].flatMap(filesWithPassword)).toEqual([]);
  await dev.pressCtrlC();
  expect(dev.output()).not.toContain(TELLTALE);
  expect([state, home].flatMap(filesWithPassword)).toEqual([]);

  const after = await start(state, []);
  expect([await countOf(after.admin, "notes"), await countOf(after.storefront, "products")]).toEqual([1, 18]);
}, 180_000);

test("demo records are not put beside entities that the database has", async () => {
  const { name, url } = await server.newDatabase();
  const state = temporaryFolder();
  const first = await start(state, ["--postgres", "env"], { POSTGRES_URL: url });
  expect(await countOf(first.storefront, "products")).toBe(18);
  await first.pressCtrlC();
  await server.asSuperuser("UPDATE fyso_gateway.collections SET name = 'real_' || name", name);

  const second = await start(state, ["--postgres", url]);
  expect(second.output()).toContain("is up to date");
  expect(await entitiesOf(second.admin)).toEqual(["real_contacts", "real_products"]);
}, 180_000);

test("a URL or a database that cannot be used is explained, without the password", async () => {
  const [{ url }, other] = [await server.newDatabase(AWKWARD_PASSWORD), await server.newDatabase()];
  const changed = (parts) => ["--postgres", Object.assign(new URL(url), parts).href];
  const cases = [
    [["--postgres", ""], "must have the form"],
    [["--postgres", url.replace("postgres:", "mysql:")], "must have the form"],
    [["--postgres", `postgres://shop:a@${TELLTALE}/b@127.0.0.1/shop`], "Percent-encode"],
    [["--postgres", `postgres://shop:%${TELLTALE}@127.0.0.1/shop`], "Percent-encode"],
    [changed({ password: "" }), "must have the form"],
    [changed({ search: "port=1" }), "not as a parameter"],
    [changed({ search: "a".repeat(2048) }), "at most 2048 characters"],
    [["--postgres", "env"], "POSTGRES_URL, which is not set"],
    [[url], "Unexpected argument"],
    [["--postgres", url, "--var", "RECORD_STORE_ROW_FILTERS:false"], "does not go with the PostgreSQL store"],
    [changed({ port: await freePortPair() }), "cannot be reached"],
    [changed({ password: TELLTALE }), "Check the user and the password"],
    [changed({ pathname: "/missing" }), "Create the database first"],
    [changed({ pathname: `/${other.name}` }), "must own the database"],
  ];
  for (const [args, fix] of cases) {
    const command = [CLI, "dev", "--port", await freePortPair(), "--state", temporaryFolder(), ...args];
    const { status, stdout, stderr } = spawnSync(process.execPath, command, {
      encoding: "utf8",
      env: { NODE_OPTIONS: GUARD },
      timeout: 30_000,
    });
    expect({ status, stdout, stderr }).toEqual({ status: 1, stdout: "", stderr: expect.stringContaining(fix) });
    expect(stderr).not.toContain(TELLTALE);
    expect(stderr).not.toMatch(/^\s+at /m);
  }
});
