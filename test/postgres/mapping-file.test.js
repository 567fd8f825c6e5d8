import pg from "pg";
import { afterAll, beforeAll, expect, test } from "vitest";
import { compileMapping } from "../../src/cli/tables/compile.ts";
import { startPostgres } from "../support/postgres.js";

const WIDE = Array.from({ length: 1500 }, (_, index) => `${"c".repeat(55)}${index}`);

const SCHEMA = `
  CREATE TYPE state AS ENUM ('draft', 'live');
  CREATE DOMAIN price AS numeric(10, 2) DEFAULT 0;
  CREATE TABLE products (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text NOT NULL, sku text UNIQUE, unit_price price,
    states state[], code char(3), photo bytea, shop_id integer, created_at timestamptz DEFAULT now());
  INSERT INTO products (name) VALUES ('Mug'), ('Mug');
  CREATE TABLE lines (shop varchar(4), number integer, PRIMARY KEY (shop, number));
  CREATE TABLE private (id integer PRIMARY KEY, name text);
  CREATE TABLE wide (id integer PRIMARY KEY, ${WIDE.map((name) => `${name} text`)});
  CREATE VIEW listed AS SELECT id, name, nullif(id, 1) AS gap FROM products;
  CREATE VIEW counted AS SELECT name AS id, max(name) AS name FROM products GROUP BY name;
  CREATE VIEW triggered AS SELECT name AS id, max(name) AS name FROM products GROUP BY name;
  CREATE FUNCTION nothing() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
  CREATE TRIGGER writes INSTEAD OF INSERT OR UPDATE OR DELETE ON triggered FOR EACH ROW EXECUTE FUNCTION nothing();
  GRANT SELECT ON products TO reader`;

let postgres;
let owner;
let reader;

beforeAll(async () => {
  postgres = await startPostgres();
  owner = (await postgres.newDatabase()).url;
  await postgres.asSuperuser("CREATE ROLE reader LOGIN PASSWORD 'only-reads'");
  reader = owner.replace(/\/\/.*@/, "//reader:only-reads@");
  const client = new pg.Client(owner);
  await client.connect();
  await client.query(SCHEMA).finally(() => client.end());
});
afterAll(() => postgres?.stop());

const USUAL = { name: '"products"', table: '"products"', tenant: '"shop"', key: '"id"', columns: '["name"]' };

/** Lines 2 to 6 are those of USUAL, unless one is taken out, and further settings follow. */
const entry = (changes) =>
  `[[entity]]\n${Object.entries({ ...USUAL, ...changes })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name} = ${value}\n`))
    .join("")}`;
const compile = (text, url = owner) => compileMapping(text, url, { hasOwnTables: false });
const byColumn = (column, more) => ({ tenant: undefined, tenant_column: `"${column}"`, ...more });

test("a user with only SELECT gets each column's type", async () => {
  const columns = '["name", { column = "unit_price", field = "price" }, "states", "code"]';
  expect(await compile(entry({ columns, created_at: '"created_at"', search: '["name"]' }), reader)).toEqual({
    hasOwnTables: false,
    entities: [
      {
        name: "products",
        schema: "public",
        table: "products",
        tenancy: { slug: "shop" },
        key: { name: "id", kind: "integer", isNotNull: true, hasDefault: true, isGenerated: true },
        createdAt: { name: "created_at", kind: "timestamptz", hasDefault: true },
        fields: [
          { field: "name", column: { name: "name", kind: "text", isNotNull: true } },
          { field: "price", column: { name: "unit_price", kind: "numeric", hasDefault: true } },
          { field: "states", column: { name: "states", kind: "enum", isArray: true, labels: ["draft", "live"] } },
          { field: "code", column: { name: "code", kind: "spelt", takesAnyText: true } },
        ],
        search: ["name"],
        writable: false,
        hasVersions: true,
      },
    ],
  });
});

test("a key need be unique only within a tenant, and a simple view can be written to", async () => {
  const lines = entry(byColumn("shop", { name: '"lines"', table: '"lines"', key: '"number"', columns: "[]" }));
  const view = entry({ table: '"listed"', columns: '["name", "gap"]', writable: true });
  const { entities } = await compile(lines + view);
  expect(entities[0].tenancy).toEqual({ column: { name: "shop", kind: "text", isNotNull: true } });
  expect(entities[1]).toMatchObject({ writable: true, hasVersions: false });
  expect(entities[1].fields.map(({ column }) => column.isGenerated)).toEqual([undefined, true]);
});

const lines = { table: '"lines"', key: '"number"', columns: "[]" };
const wide = { table: '"wide"', columns: JSON.stringify(WIDE) };

test.each([
  ["", /^line 1: The mapping has no entry/],
  [entry({ key: "id" }), /^line 5: .*syntax/],
  [entry({ writeable: true }), /^line 7: There is no setting "writeable".*writable/],
  [entry({ key: undefined }), /^line 1: This entry needs key/],
  [entry({ tenant: undefined }), /^line 1: This entry has no tenant/],
  [entry({ table: '"Products"' }), /^line 3: There is no table or view "Products"/],
  [entry({ columns: '[\n"name", # "nme"\n"nme",\n]' }), /^line 8: .* no column "nme". Choose one of id, name/],
  [entry({ columns: '["photo"]' }), /^line 6: "photo" has the type bytea, which cannot be served/],
  [entry({ columns: '["id"]' }), /^line 6: The field name "id" is reserved/],
  [entry({ columns: '["shop_id"]', search: '["shop_id"]' }), /^line 7: "shop_id" is not text/],
  [entry({ created_at: '"name"' }), /^line 7: "name" has the type text/],
  [entry({ key: '"name"' }), /^line 5: .* not unique.*CREATE UNIQUE INDEX/],
  [entry(lines), /^line 5: .* not unique/],
  [entry({ key: '"sku"' }), /^line 5: .* may be null.*SET NOT NULL/],
  [entry({ table: '"listed"', key: '"name"' }), /^line 5: .* not unique/],
  [entry({ table: '"listed"', key: '"gap"' }), /^line 5: .* null in some rows/],
  [entry({ table: '"counted"', writable: true }), /^line 7: The view public.counted cannot be written to/],
  [entry({ table: '"triggered"', writable: true }), /^line 7: .* cannot be locked FOR UPDATE/],
  [entry({ columns: '["created_at"]', created_at: '"created_at"', writable: true }), /^line 6: .* no caller may write/],
  [entry(byColumn("name", { writable: true })), /^line 5: "name" is the tenant_column/],
  [entry(byColumn("shop_id")), /^line 6: .* cannot hold slugs/],
  [entry(byColumn("shop_id", { tenant_values: '{ shop = "x" }' })), /^line 7: "x" does not fit/],
  [entry(byColumn("shop", { ...lines, tenant_values: '{ shop = "north" }' })), /^line 7: .* read as "nort"/],
  [entry(byColumn("shop_id", { tenant_values: '{ a = 1, b = "1" }' })), /^line 7: Two tenants would share/],
  [entry() + entry(byColumn("name")), /^line 8: An earlier entry maps products/],
  [entry(wide), /^line 1: .* too large for a Worker's variables/],
])("mistake %# is refused with its line", async (text, message) => {
  await expect(compile(text)).rejects.toThrow(message);
});

test("a missing right is refused with the GRANT that gives it", async () => {
  await expect(compile(entry({ table: '"private"' }), reader)).rejects.toThrow(
    /^line 5: .*GRANT SELECT ON public.private TO reader/,
  );
  await expect(compile(entry({ writable: true }), reader)).rejects.toThrow(
    /^line 7: .*GRANT INSERT, UPDATE, DELETE ON public.products TO reader/,
  );
});
