import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { ROOT } from "../support/bundle.js";
import { startAccount } from "../support/cloudflare/account.js";
import { Refusal } from "../support/cloudflare/api.js";
import { keyIn, ownConfig } from "../support/cloudflare/deploying.js";
import { AWKWARD_PASSWORD, filesWithPassword, TELLTALE } from "../support/password.js";
import { startPostgres } from "../support/postgres.js";

vi.setConfig({ testTimeout: 300_000 });

const [GATEWAY, STORE] = ["fyso-gateway", "fyso-gateway-postgres"];

let server;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server.stop());

async function deployed(account, args, env) {
  const { status, stdout, stderr } = await account.deploy(args, env);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).not.toContain(TELLTALE);
  return stdout;
}

async function refused(account, args, fix) {
  expect(await account.deploy(args)).toMatchObject({ status: 1, stderr: expect.stringContaining(fix) });
  expect(account.changes()).toEqual([]);
}

async function newAccount() {
  const account = await startAccount();
  onTestFinished(account.stop);
  return account;
}

describe("an installation on PostgreSQL", () => {
  let account, database, notes;
  beforeAll(async () => {
    [account, database] = [await startAccount(), await server.newDatabase(AWKWARD_PASSWORD)];
    return account.stop;
  });

  test("gets tables, Hyperdrive without caching, a private store near the database, and a bound gateway", async () => {
    const reports = { WRANGLER_OUTPUT_FILE_DIRECTORY: join(account.home, "reports"), WRANGLER_LOG_SANITIZE: "false" };
    const said = await deployed(account, ["--postgres", database.url], reports);
    expect(said).not.toContain("not moved");
    expect(said).toContain("Hyperdrive uses sslmode=require");
    expect(account.binding(GATEWAY, "RECORD_STORE_STRICT")).toBeUndefined();
    expect(account.uploads).toEqual([STORE, GATEWAY]);
    expect(account.hyperdrives).toMatchObject([
      { name: STORE, caching: { disabled: true }, origin: { password: AWKWARD_PASSWORD } },
    ]);
    const metadata = { placement: { host: new URL(database.url).host } };
    expect(account.workers[STORE]).toMatchObject({ workersDev: false, previews: false, routes: [], metadata });
    expect(account.binding(GATEWAY, "RECORD_STORE_ROW_FILTERS").text).toBe("true");
    expect(account.binding(GATEWAY, "RECORD_STORE_KIND").text).toBe("postgres");

    notes = account.client(GATEWAY, keyIn(said)).records("notes");
    await notes.create({ text: "kept" });
    expect((await server.asSuperuser("SELECT 1 FROM fyso_gateway.records", database.name)).rowCount).toBe(1);
    expect(filesWithPassword(account.home)).toEqual([]);
    expect(JSON.stringify(account.workers)).not.toContain(TELLTALE);
    expect(readdirSync(ROOT).filter((name) => name.startsWith(".fyso-gateway-"))).toEqual([]);
  });

  test("stays there through a plain upgrade, which renews the store and turns caching off again", async () => {
    const { placement } = account.workers[STORE].metadata;
    account.hyperdrives[0].caching = { disabled: false };
    expect(await deployed(account)).toContain("It is off again");
    expect(account.uploads).toEqual([STORE, GATEWAY]);
    expect(account.hyperdrives).toMatchObject([{ caching: { disabled: true } }]);
    expect(account.workers[STORE].metadata.placement).toEqual(placement);
    expect((await notes.list()).total).toBe(1);
  });

  test("is placed in a region, which the next upgrade keeps", async () => {
    const placementAfter = (args) => deployed(account, args).then(() => account.workers[STORE].metadata.placement);
    const inRegion = { mode: "targeted", region: "aws:eu-central-1" };
    await refused(account, ["--postgres-region", "eu-central-1"], "such as aws:eu-central-1");
    expect(await placementAfter(["--postgres-region", inRegion.region])).toEqual(inRegion);
    expect(await placementAfter([])).toEqual(inRegion);
  });

  test("is left alone by an upgrade that cannot tell what is deployed", async () => {
    account.faults = { [`GET /workers/scripts/${GATEWAY}/deployments`]: new Refusal(400, 10013, "Try later") };
    await refused(account, [], "Try later");
    account.faults = {};
  });

  test("needs the URL for newer tables, and takes a new password with it", async () => {
    account.binding(STORE, "FYSO_GATEWAY_TABLES").text = "0000_older.sql";
    await refused(account, [], "Run this again with --postgres URL");

    await server.asSuperuser(`ALTER ROLE ${database.name} PASSWORD '${TELLTALE}'`);
    const POSTGRES_URL = Object.assign(new URL(database.url), { password: TELLTALE }).href;
    const authority = crypto.randomUUID();
    const flags = ["--postgres", "env", "--postgres-ca", authority, "--postgres-region", "auto"];
    const said = await deployed(account, flags, { POSTGRES_URL });
    expect(said).not.toContain("not moved");
    expect(said).toContain("Hyperdrive uses sslmode=verify-full");
    expect(account.hyperdrives[0].mtls).toEqual({ sslmode: "verify-full", ca_certificate_id: authority });
    expect(account.workers[STORE].metadata.placement.host).toBe(new URL(database.url).host);
    expect(account.hyperdrives).toMatchObject([{ caching: { disabled: true }, origin: { password: TELLTALE } }]);
    expect(account.binding(STORE, "FYSO_GATEWAY_TABLES").text).not.toBe("0000_older.sql");
    expect((await notes.list()).total).toBe(1);
    expect(filesWithPassword(account.home)).toEqual([]);
  });
});

test("a mapping is deployed with only SELECT, kept by upgrades, checked again with a URL, and removed", async () => {
  const [account, { name, url }] = [await newAccount(), await server.newDatabase()];
  const run = (text) => server.asSuperuser(text, name);
  await run(`CREATE ROLE reader LOGIN PASSWORD 'reads'; SET ROLE ${name};
    CREATE TABLE products (id integer PRIMARY KEY, name text); INSERT INTO products VALUES (1, 'Mug');
    GRANT SELECT ON products TO reader`);
  const asReader = ["--postgres", url.replace(/\/\/.*@/, "//reader:reads@")];
  const entry = 'name = "products"\ntable = "products"\ntenant = "my-workspace"\nkey = "id"\ncolumns = ["name"]';
  writeFileSync(join(account.home, "tables.toml"), `[[entity]]\n${entry}`);
  const mappedTenants = () => account.binding(GATEWAY, "RECORD_STORE_MAPPED_TENANTS").text;

  const said = await deployed(account, [...asReader, "--tables", "tables.toml"]);
  const products = account.client(GATEWAY, keyIn(said)).records("products");
  await deployed(account);
  expect(mappedTenants()).toBe("my-workspace");
  expect((await products.list()).items).toMatchObject([{ id: "1", name: "Mug" }]);
  expect((await run("SELECT 1 FROM pg_namespace WHERE nspname ~ 'fyso'")).rowCount).toBe(0);

  await run("ALTER TABLE products RENAME name TO title");
  await refused(account, asReader, 'deployed mapping of products: public.products has no column "name"');
  await run("ALTER TABLE products RENAME title TO name");

  await deployed(account, ["--postgres", url, "--no-tables"]);
  expect(mappedTenants()).toBe("");
  await products.create({ name: "Stored" });
  expect((await products.list()).items).toMatchObject([{ name: "Stored" }]);
  const { status, stderr } = await account.deploy(["--postgres", url, "--tables", "tables.toml"]);
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining("tenant my-workspace has stored") });
  expect(account.uploads).toEqual([]);
}, 600_000);

test("a gateway with its own configuration is switched, and told that its records are not moved", async () => {
  const [account, { url }] = [await newAccount(), await server.newDatabase()];
  const config = ownConfig(account, { name: "shop" });
  const notes = account.client("shop", keyIn(await deployed(account, config))).records("notes");
  await notes.create({ text: "embedded" });
  expect(account.calls.join()).not.toContain("hyperdrive");

  account.workers["shop-postgres"] = { ...account.workers.shop };
  await refused(account, [...config, "--postgres", url], "did not make");
  delete account.workers["shop-postgres"];

  expect(await deployed(account, [...config, "--postgres", url])).toMatch(/not moved.*embedded store.*backup.*restore/);
  expect(account.binding("shop", "RECORD_STORE").service).toBe("shop-postgres");
  await notes.create({ text: "postgres" });
  expect((await notes.list()).items).toMatchObject([{ text: "postgres" }]);
});

test("another RECORD_STORE or a wrong password is refused before the account is changed", async () => {
  const [account, { url }] = [await newAccount(), await server.newDatabase()];
  const config = ownConfig(account, { services: [{ binding: "RECORD_STORE", service: "mine" }] });
  await refused(account, [...config, "--postgres", url], "binds RECORD_STORE to mine");
  await refused(account, ["--postgres-region", "aws:eu-central-1"], "needs --postgres");
  await refused(account, ["--postgres-ca", crypto.randomUUID()], "goes with --postgres");
  await refused(account, ["--postgres", Object.assign(new URL(url), { password: "wrong" }).href], "Check the user");
});

test("a refusal that quotes the password is shown without it, also with wrangler's debug log on", async () => {
  const [account, { url }] = [await newAccount(), await server.newDatabase(AWKWARD_PASSWORD)];
  account.faults["POST /hyperdrive/configs"] = new Refusal(400, 2015, `No way to ${url} with ${AWKWARD_PASSWORD}`);
  const noisy = { WRANGLER_LOG: "debug", WRANGLER_LOG_SANITIZE: "false" };
  const { status, stdout, stderr } = await account.deploy(["--postgres", url], noisy);
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining("No way to") });
  expect(stdout + stderr).not.toContain(TELLTALE);
  expect(filesWithPassword(account.home)).toEqual([]);
});

test("a dry run builds both bundles, and touches neither the account nor the database", async () => {
  const [account, { name, url }] = [await newAccount(), await server.newDatabase(AWKWARD_PASSWORD)];
  const said = await deployed(account, ["--dry-run", "--postgres", url]);
  expect(said).toMatch(/Total Upload.*Total Upload.*--caching-disabled.*nothing was uploaded/s);
  expect(account.calls).toEqual([]);
  expect((await server.asSuperuser("SELECT 1 FROM pg_namespace WHERE nspname ~ 'fyso'", name)).rowCount).toBe(0);
});
