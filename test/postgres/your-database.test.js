import { execFile } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { parse } from "smol-toml";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { compileMapping } from "../../src/cli/tables/compile.ts";
import { Client } from "../../src/client/index.ts";
import { ROOT } from "../support/bundle.js";
import { GUARD } from "../support/cloudflare/account.js";
import { CLI, freePortPair, startDev, temporaryFolder } from "../support/dev.js";
import { programOf, startPostgres } from "../support/postgres.js";

const SHOP = `
  CREATE TABLE makers (id uuid PRIMARY KEY, name text, password_hash text, "apiKey" text, token_count integer);
  CREATE TABLE products (id bigserial PRIMARY KEY, name text, cost_price numeric, published boolean, photo bytea,
    maker_id uuid REFERENCES makers, created_at timestamptz DEFAULT now());
  INSERT INTO products (name, cost_price, published) VALUES ('Mug', 4.10, true), ('Kettle', 37.5, false);
  CREATE TABLE pairs (a integer, b integer, PRIMARY KEY (a, b));
  CREATE TABLE "odd\n[[entity]]" (code text PRIMARY KEY, id integer, "unit.price" real, "a\n""b" bytea);
  CREATE VIEW listed AS SELECT id, name FROM products;
  ALTER TABLE makers ENABLE ROW LEVEL SECURITY`;

const folder = temporaryFolder();
const env = { ...process.env, no_proxy: "*", FORCE_COLOR: "0", NODE_OPTIONS: GUARD };
let server;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(async () => {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
});

async function newShop() {
  const database = await server.newDatabase();
  await server.asSuperuser(`SET ROLE ${database.name}; ${SHOP}`, database.name);
  return database;
}

const execute = (program, args, more) =>
  promisify(execFile)(program, args, { cwd: folder, env: { ...env, ...more }, timeout: 60_000 });
const cli = (...args) => execute(process.execPath, [CLI, ...args.map(String)]);

async function start(state, args) {
  const dev = await startDev({ state: join(folder, state), args, cwd: folder, env });
  onTestFinished(dev.pressCtrlC);
  return { ...dev, as: (credential) => new Client({ url: dev.demo.url, credential }) };
}

test("the page's five commands give a working public key, and create nothing in the database", async () => {
  const { name, url } = await newShop();
  await server.asSuperuser(`ALTER ROLE ${name} CREATEROLE`);
  const page = readFileSync(join(ROOT, "docs/your-database.md"), "utf8")
    .replaceAll("localhost:5432/shop", `${new URL(url).host}/${name}`)
    .split(/^## /m)[1];
  const [psql, tables, dev, ...rest] = [...page.matchAll(/^```sh\n(.*?)^```/gms)].map(([, command]) => command);
  const paste = (script) =>
    execute("bash", ["-c", `set -euo pipefail; npx() { shift; node "${CLI}" "$@"; }\n${script}`], {
      DATABASE_URL: url,
      PATH: `${dirname(programOf("psql"))}:${process.env.PATH}`,
    });

  await paste(psql + tables);
  const [, args] = /^npx fyso-gateway dev (.*)/.exec(dev);
  const { demo, as, output } = await start(".wrangler/state", args.split(" "));
  const { stdout } = await paste(rest.join("").replaceAll("http://127.0.0.1:8787", demo.url));
  expect(JSON.parse(stdout).data.items).toMatchObject([{ id: "1", name: "Mug" }]);
  expect(stdout).not.toContain("cost_price");

  expect(output()).toContain("other entities are empty and read-only");
  expect((await as(demo.publicKey).records("products").list()).total).toBe(1);
  expect(await as(demo.apiKey).call("GET /api/metadata/entities")).toEqual([]);
  expect((await server.asSuperuser("SELECT 1 FROM pg_namespace WHERE nspname ~ 'fyso'", name)).rowCount).toBe(0);
}, 120_000);

test("tables prints a mapping that is accepted as it is, with advice that can be run", async () => {
  const { name, url } = await newShop();
  const print = () => cli("tables", "--postgres", url, "--tenant", "shop");
  const { stdout, stderr } = await print();
  expect(parse(stdout).entity).toMatchObject([
    { name: "listed", key: "id", columns: ["name"] },
    { name: "makers", columns: ["name", "token_count"], search: ["name"] },
    { name: "odd_entity", key: "code", columns: [{ field: "id_2" }, { column: "unit.price", field: "unit_price" }] },
    { name: "products", tenant: "shop", created_at: "created_at", writable: false },
  ]);
  expect((await compileMapping(stdout, url, { hasOwnTables: true })).entities).toHaveLength(4);
  expect(stderr).toContain("makers.password_hash, makers.apiKey");
  expect(stdout).toMatch(/# "photo",.*bytea cannot be served/);
  expect(stdout).toContain("public.pairs cannot be served");
  expect(stdout).toContain("this user skips the table's row-level security");
  expect(JSON.parse(/entities\/products" -d '(.*)'/.exec(stdout)[1]).fields).toEqual([
    { fieldKey: "maker_id", fieldType: "relation", config: { relatedEntity: "makers" } },
  ]);

  const indexes = stdout.match(/CREATE INDEX.*/g);
  expect(indexes).toHaveLength(4);
  for (const statement of ["CREATE EXTENSION pg_trgm", ...indexes]) await server.asSuperuser(statement, name);
  expect((await print()).stdout).not.toContain("Missing indexes");
});

test("a mapping is refused if it would hide stored records, or its tenant is on the embedded store", async () => {
  const { name, url } = await newShop();
  const entry = (entity, tenant) =>
    `[[entity]]\nname = "${entity}"\ntable = "products"\ntenant = "${tenant}"\nkey = "id"\ncolumns = ["name"]\nwritable = true\n`;
  async function refused(text, state, message, args = ["--postgres", url]) {
    writeFileSync(join(folder, "wrong.toml"), text);
    const run = cli("dev", "--port", await freePortPair(), "--state", state, "--tables", "wrong.toml", ...args);
    await expect(run).rejects.toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
  }

  writeFileSync(join(folder, "own.toml"), entry("products", "my-workspace") + entry("notes", "not-yet"));
  const { demo, as, pressCtrlC } = await start("own", ["--postgres", url, "--tables", "own.toml"]);
  await as(demo.apiKey).records("notes").create({ text: "stored" });
  // The demo added nothing, and its key does without the field `published`.
  expect((await as(demo.publicKey).records("products").list()).total).toBe(2);
  await pressCtrlC();

  await refused(entry("notes", "my-workspace"), "own", /wrong.toml, line 2: .* my-workspace has stored in notes/);
  await refused(entry("notes", "not-yet"), "fresh", /line 2: .* could not be read to rule it out/);
  await refused(entry("notes", "shop"), "own", /goes with --postgres/, []);
  const others = ["--postgres", url, "--var", "RECORD_STORE_TENANTS:blog"];
  await refused(entry("notes", "shop"), "own", /line 4: RECORD_STORE_TENANTS keeps the tenant shop/, others);

  await server.asSuperuser("CREATE ROLE reader LOGIN PASSWORD 'reads'; GRANT SELECT ON products TO reader", name);
  const asReader = ["--postgres", url.replace(/\/\/.*@/, "//reader:reads@")];
  const readOnly = entry("products", "shop").replace("true", "false");
  await refused(readOnly, "own", /this user cannot read.*GRANT/, asReader);
  await server.asSuperuser("GRANT pg_read_all_data TO reader");
  await refused(readOnly, "own", /cannot write to the gateway's own tables.*notes/, asReader);
}, 120_000);
