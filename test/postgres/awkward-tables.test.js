import { expect, test } from "vitest";
import { ok, statusOf, times } from "../support/http.js";
import { startGateway } from "../support/runtime.js";
import { onTables, useTables } from "../support/tables.js";
import { createWorkspace, PRODUCTS } from "../support/workspace.js";

const SCHEMA = `
  CREATE EXTENSION ltree;
  CREATE TYPE brand AS ENUM ('shop', 'outlet');
  CREATE DOMAIN known_brand AS brand;
  CREATE TABLE products (id serial PRIMARY KEY, name text, cost text, path ltree, details jsonb, stock integer);
  CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'private' USING ERRCODE = 'PT402'; END $$;
  CREATE TRIGGER refuse BEFORE INSERT ON products FOR EACH ROW WHEN (NEW.name = 'refused') EXECUTE FUNCTION refuse();
  CREATE VIEW named AS SELECT name AS id, cost FROM products WHERE name IS NOT NULL;
  CREATE VIEW shares AS SELECT id, 100 / stock AS share FROM products;
  CREATE TABLE hosts (id inet PRIMARY KEY, brand known_brand);
  CREATE TABLE eras (id serial PRIMARY KEY, day date, wall timestamp, instant timestamptz);
  INSERT INTO eras (day, wall, instant) SELECT at::date, at, at AT TIME ZONE 'UTC' FROM unnest(ARRAY[
    '-infinity', '3000-03-15 BC', '0001-12-31 BC', '0001-01-01', '9999-12-31', '10000-01-01', 'infinity', NULL
  ]::timestamp[]) AS at;
  CREATE TABLE notes (id serial PRIMARY KEY, text text);
  ALTER TABLE notes ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
  CREATE POLICY open ON notes USING (TRUE);
  INSERT INTO notes (text) VALUES ('private'), ('open');
  ALTER POLICY open ON notes USING (text <> 'private');
  CREATE TABLE "a ""b"" ?" (id text PRIMARY KEY, "$1 \\ ?" text);
  CREATE TABLE orders (id bigint PRIMARY KEY, customer uuid, category text, total numeric);
  INSERT INTO orders SELECT n, gen_random_uuid(), 'c' || n % 1000, n
    FROM generate_series(1, 10000) n;
  CREATE INDEX ON orders (customer); CREATE INDEX ON orders (category, total);
  ANALYZE orders`;

const entity = (name, columns, settings = 'tenant = "shop"\nwritable = true', table = name) =>
  `[[entity]]\nname = "${name}"\nschema = "public"\ntable = '${table}'\nkey = "id"\ncolumns = ${columns}\n${settings}\n`;
const MAPPING = [
  `${entity("products", '["name", "cost", "path", "details", "stock"]')}search = ["name", "cost"]\n`,
  entity("named", '[{ column = "id", field = "name" }, "cost"]'),
  entity("shares", '["share"]', 'tenant = "shop"'),
  entity("hosts", "[]", 'tenant_column = "brand"'),
  entity("eras", '["day", "wall", "instant"]', 'tenant = "shop"'),
  entity("notes", '["text"]'),
  entity("odd", `[{ column = '$1 \\ ?', field = "größe" }]`, undefined, 'a "b" ?'),
  entity("orders", '["customer", "category", "total"]', 'tenant = "shop"'),
].join("");

const { server, database, url, gateway, shop, query } = await useTables(SCHEMA, MAPPING, { isolates: 2 });
const { admin } = shop;

const at = (name, rest = "records") => `/api/entities/${name}/${rest}`;
const user = async (entities) => (await shop.user({ permissions: { entities } })).caller;
const filtered = (name, filters) => `${at(name)}?${new URLSearchParams({ filters })}`;

test("bad input is a 400, whatever the database calls it", async () => {
  const cursor = (text) => Buffer.from(text).toString("base64url");
  const requests = [
    ...[{ path: "not a path!" }, { name: "refused" }, { name: "\ud800" }, { name: "\0" }, { details: "\0" }].map(
      (fields) => admin.post(PRODUCTS, fields),
    ),
    admin.post(PRODUCTS, '{"details":{"a":[1e100000]}}'),
    admin.post(at("products", "import"), { records: [{ id: "007" }] }),
    admin.get(filtered("products", "stock > 1e100000")),
    admin.get(`${PRODUCTS}?search=${[...Array(33).keys()].join("+")}`),
    admin.get(at("hosts", `export?cursor=${cursor(">nonsense")}`)),
    admin.get(at("odd", `export?cursor=${cursor("unmarked")}`)),
  ];
  const answers = await Promise.all(requests);
  expect(answers.map(({ status }) => status)).toEqual(requests.map(() => 400));
  expect(answers.map(({ text }) => text).join()).not.toContain("private");
});

test("a value that no column could hold matches nothing", async () => {
  for (const path of [filtered("hosts", "id = nonsense"), filtered("products", 'path = "a b" AND name = "\0"')])
    expect((await ok(admin.get(path))).total).toBe(0);
  expect(await statusOf(admin.get(at("hosts", "records/nonsense")))).toBe(404);
});

test.each([
  ["day", "", ""],
  ["wall", "T00:00:00", "Z"],
  ["instant", "T00:00:00", "Z"],
])("a rule on %s puts times outside the years 1 to 9999 where they belong", async (field, clock, zone) => {
  const earlier = ["-infinity", `-3000-03-15${clock} BC`, `-0001-12-31${clock} BC`, `0001-01-01${clock}${zone}`];
  const later = [`9999-12-31${clock}${zone}`, `Y10000-01-01${clock}`, "infinity"];
  for (const [rowFilter, values, statuses] of [
    [`${field} < "2026-03-01"`, earlier, [200, 404]],
    [`not (${field} < "2026-03-01")`, [...later, null], [404, 200]],
  ]) {
    const caller = await user({ eras: { actions: ["read"], rowFilter } });
    expect((await ok(caller.get(at("eras")))).items.map((record) => record[field])).toEqual(values);
    expect(await Promise.all([2, 6].map((id) => statusOf(caller.get(at("eras", `records/${id}`)))))).toEqual(statuses);
  }
});

test("a character that the database's encoding lacks is a 400", async () => {
  await server.asSuperuser("CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0");
  await server.asSuperuser(
    "CREATE TABLE products (id text PRIMARY KEY); CREATE ROLE reader LOGIN PASSWORD 'reads'; GRANT SELECT ON products TO reader",
    "latin",
  );
  const latin = Object.assign(new URL(url), { username: "reader", password: "reads", pathname: "/latin" }).href;
  const reading = await startGateway(
    await onTables(latin, entity("products", "[]", 'tenant = "shop"'), { hasOwnTables: false }),
  );
  try {
    const tenant = await createWorkspace(reading, "shop");
    const status = (text) => statusOf(tenant.admin.get(filtered("products", `id = ${text}`)));
    expect([await status("é"), await status("😀")]).toEqual([200, 400]);
  } finally {
    await reading.stop();
  }
});

test("a tenant that an enum has no label for has no rows", async () => {
  await query("INSERT INTO hosts VALUES ('192.0.2.1', 'shop')");
  const other = await createWorkspace(gateway);
  expect([(await ok(admin.get(at("hosts")))).total, (await ok(other.admin.get(at("hosts")))).total]).toEqual([1, 0]);
});

test("a field that is hidden, also within JSON, shows in no search, order or count", async () => {
  const ids = [];
  for (const cost of ["zebra", "aardvark"])
    ids.push((await shop.record({ name: `Hiding ${ids.length}`, cost, details: { cost, colour: "red" } })).id);
  const { caller } = await shop.publicKey({ products: { actions: ["read"], excludeFields: ["cost"] } });
  const { items } = await ok(caller.get(`${PRODUCTS}?search=hiding&sort=details`));
  expect(items.map(({ id, cost, details }) => [id, cost, details])).toEqual(
    ids.map((id) => [id, undefined, { colour: "red" }]),
  );
  for (const path of [`${PRODUCTS}?search=zebra`, filtered("products", "details contains zebra")])
    expect((await ok(caller.get(path))).total).toBe(0);
  for (const rest of ["field=details", "field=name&search=zebra"])
    expect(await ok(caller.get(at("products", `values?${rest}`)))).toEqual([]);
  for (const rest of ["records?sort=details.cost", "records?filter.details.cost=a", "values?field=details.cost"])
    expect(await statusOf(caller.get(at("products", rest)))).toBe(403);
});

test("a new row of a view is not judged by another row that has its key", async () => {
  await shop.record({ name: "Twin", cost: "low" });
  const creator = await user({ named: { actions: ["create"], rowFilter: "cost != 'high'" } });
  expect(await statusOf(creator.post(at("named"), { name: "Twin", cost: "low" }))).toBe(409);
  expect(await query("SELECT FROM products WHERE name = 'Twin'")).toHaveLength(1);
});

test("parallel imports make one row for a key that is not unique in the table", async () => {
  const records = Array.from({ length: 20 }, (_, index) => ({ name: `Imported ${index}` }));
  const send = (index) =>
    admin.via(gateway.isolates[index % 2]).post(at("products", "import"), { records, key: "name" });
  await times(4, (index) => ok(send(index)));
  expect(await query("SELECT FROM products WHERE name LIKE 'Imported %'")).toHaveLength(20);
});

test("row-level security holds", async () => {
  expect((await ok(admin.get(at("notes")))).items).toEqual([{ id: "2", text: "open" }]);
  expect(await statusOf(admin.delete(at("notes", "records/1")))).toBe(404);
  expect(await statusOf(admin.patch(at("notes", "records/2"), { text: "private" }))).toBe(403);
});

test("names may hold any character", async () => {
  const record = await shop.record({ größe: "? $1" }, "odd");
  expect((await ok(admin.get(filtered("odd", 'größe = "? $1"')))).items).toEqual([record]);
});

test("a view that fails on its data does not blame the mapping", async () => {
  await shop.record({ stock: 0 });
  const { status, error } = await admin.get(filtered("shares", "share > 1"));
  expect([status, error.message]).toEqual([503, expect.stringContaining("failed on a value")]);
});

test("the usual reads use the table's indexes", async () => {
  const shopper = await shop.user({
    permissions: { entities: { orders: { actions: ["read"], rowFilter: "customer == $currentUser" } } },
  });
  await query("UPDATE orders SET customer = $1 WHERE id = 5", [shopper.id]);
  // A plan that reads the whole table meets this policy with a row that nobody asked for, and fails.
  await server.asSuperuser(
    `CREATE FUNCTION trips(id bigint) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.01
       AS $$ BEGIN RETURN 1 / (id - 9999) IS NOT NULL; END $$;
     ALTER TABLE orders ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
     CREATE POLICY tripwire ON orders USING (trips(id))`,
    database,
  );
  expect(await statusOf(admin.get(filtered("orders", "category contains c7")))).toBe(503);
  expect((await ok(admin.get(at("orders", "records/5")))).customer).toBe(shopper.id);
  const totals = [
    shopper.caller.get(at("orders")),
    admin.get(`${filtered("orders", "category = c7")}&sort=total`),
    admin.get(filtered("orders", `id in (${[...Array(21).keys()]})`)),
  ].map(async (answer) => (await ok(answer)).total);
  expect(await Promise.all(totals)).toEqual([1, 10, 20]);
});
