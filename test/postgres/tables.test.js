import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../support/http.js";
import { startGateway } from "../support/runtime.js";
import { onTables, useTables } from "../support/tables.js";
import { createWorkspace, ORDERS, PRODUCTS, PUBLISHED } from "../support/workspace.js";

const SCHEMA = `
  CREATE TYPE size AS ENUM ('small', 'large');
  CREATE TABLE products (
    id bigint GENERATED ALWAYS AS IDENTITY (START 9007199254740993) PRIMARY KEY, name varchar(20) NOT NULL UNIQUE,
    "unit price?" numeric(22, 2) CHECK ("unit price?" >= 0), cost_price numeric, published boolean, size size,
    tags text[], details jsonb, secret text DEFAULT 'not mapped',
    created_at timestamptz NOT NULL DEFAULT now(), updated_at timestamp);
  CREATE VIEW catalogue AS SELECT id, name FROM products;
  CREATE TABLE orders (
    id uuid PRIMARY KEY, shop text NOT NULL, customer text, status text NOT NULL DEFAULT 'new', note text,
    product bigint REFERENCES products);
  CREATE FUNCTION pay() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN UPDATE orders SET status = 'paid' WHERE id = NEW.id; RETURN NULL; END $$;
  CREATE CONSTRAINT TRIGGER pay AFTER INSERT ON orders INITIALLY DEFERRED FOR EACH ROW
    WHEN (NEW.note = 'free') EXECUTE FUNCTION pay();`;

const entity = (name, settings) =>
  `[[entity]]\nname = "${name}"\nschema = "public"\ntable = "${name}"\nkey = "id"\n${settings}\n`;
const productsAs = (writable) =>
  entity(
    "products",
    `tenant = "shop"\ncreated_at = "created_at"\nupdated_at = "updated_at"\nsearch = ["name", "tags"]\nwritable = ${writable}
     columns = ["name", { column = "unit price?", field = "price" }, "cost_price", "published", "size", "tags", "details"]`,
  );
const MAPPING =
  productsAs(true) +
  entity("catalogue", `tenant = "shop"\ncolumns = ["name"]\nwritable = true`) +
  entity("orders", `tenant_column = "shop"\ncolumns = ["customer", "status", "note", "product"]\nwritable = true`);

const { server, database, url, gateway, shop, query } = await useTables(SCHEMA, MAPPING, { isolates: 2 });
const { admin } = shop;

const user = async (entities) => (await shop.user({ permissions: { entities } })).caller;
const OWN_NEW = [
  { actions: ["read"], rowFilter: "customer == $currentUser" },
  { actions: ["create", "update"], rowFilter: "customer == $currentUser and status == 'new'" },
];

test("a row is a record with every digit, and only its listed columns", async () => {
  const fields =
    '"name":"Mug","price":12345678901234567890.10,"size":"large","tags":["a\\"b",null],"details":{"a": [1]}';
  const { text, data } = await admin.post(PRODUCTS, `{${fields}}`);
  for (const part of ['"id":"9007199254740993"', '"price":12345678901234567890.10']) expect(text).toContain(part);
  const time = expect.stringMatching(/^\d{4}-.*T.*Z$/);
  expect(data).toEqual({
    ...JSON.parse(`{${fields}}`),
    ...{ id: data.id, cost_price: null, published: null, createdAt: time, updatedAt: time },
  });
  expect((await admin.get(`${PRODUCTS}/${data.id}`)).text).toBe(text);
  for (const id of [`0${data.id}`, "x", "99999999999999999999"])
    expect(await statusOf(admin.get(`${PRODUCTS}/${id}`))).toBe(404);
  expect(await ok(admin.get("/api/entities"))).toContainEqual({ name: "orders", table: { writable: true } });
  await shop.record({ text: "In our own tables" }, "notes");
});

test("a refused write is told in our words", async () => {
  const { id } = await shop.record({ name: "Taken", cost_price: 31337 });
  await query("INSERT INTO orders (id, shop, product) VALUES (gen_random_uuid(), 'another', $1)", [id]);
  const path = `${PRODUCTS}/${id}`;
  const refusals = [
    [409, admin.post(PRODUCTS, { name: "Taken" })],
    [409, admin.delete(path)],
    [400, admin.post(ORDERS, { product: 1 })],
    ...[{ name: null }, { name: "x".repeat(21) }, { price: -1 }, { price: "1" }, { size: "huge" }, { secret: "" }].map(
      (changes) => [400, admin.patch(path, changes)],
    ),
    [400, admin.get(`${PRODUCTS}?filter.secret=a`)],
    [403, admin.delete("/api/entities/products")],
    [403, admin.post("/api/entities/products/import", { records: [], replace: true })],
  ];
  for (const [status, answering] of refusals) {
    const answer = await answering;
    expect([answer.status, answer.text]).toEqual([status, expect.not.stringMatching(/31337|not mapped|violat/)]);
  }
});

test("tenants that share a table never meet, and cannot write its tenant column", async () => {
  const other = await createWorkspace(gateway);
  const { id } = await shop.record({ note: "ours" }, "orders");
  await other.record({ note: "theirs" }, "orders");
  expect((await ok(other.admin.get(ORDERS))).items.map(({ note }) => note)).toEqual(["theirs"]);
  expect(await ok(other.admin.get("/api/entities/orders/values?field=note"))).toEqual([{ value: "theirs", count: 1 }]);
  for (const method of ["GET", "PATCH", "DELETE"])
    expect(await statusOf(other.admin.send(method, `${ORDERS}/${id}`, method === "PATCH" ? {} : undefined))).toBe(404);
  expect(await statusOf(other.admin.post(ORDERS, { shop: "shop" }))).toBe(400);
  expect((await ok(other.admin.get(PRODUCTS))).total).toBe(0);
});

test("a write is judged as it is stored, after rounding and triggers", async () => {
  const cheap = await user({ products: { actions: ["create"], rowFilter: "price < 10" } });
  expect(await statusOf(cheap.post(PRODUCTS, { name: "Rounded", price: 9.999 }))).toBe(403);
  expect(await statusOf((await user({ orders: OWN_NEW })).post(ORDERS, { note: "free" }))).toBe(403);
  expect(
    await query("SELECT FROM products WHERE name = 'Rounded' UNION ALL SELECT FROM orders WHERE note = 'free'"),
  ).toEqual([]);
});

test("a rule on a field that is not mapped is refused, even where it only shows more fields", async () => {
  const undeleted = { actions: ["read"], rowFilter: "deleted != true" };
  for (const products of [undeleted, [{ actions: ["read"], fields: ["name"] }, undeleted]]) {
    const { status, error } = await (await shop.publicKey({ products })).caller.get(PRODUCTS);
    expect([status, error.message]).toEqual([403, expect.stringContaining("not mapped")]);
  }
  const { error } = await admin.post("/api/rules/preview", { entity: "products", rowFilter: undeleted.rowFilter });
  expect(error.details).toEqual(["rowFilter"]);
});

test("parallel updates never reopen a paid order", async () => {
  const shopper = await user({ orders: OWN_NEW });
  for (let round = 0; round < 10; round++) {
    const path = `${ORDERS}/${(await ok(shopper.post(ORDERS, {}))).id}`;
    const reopen = (index) => shopper.via(gateway.isolates[index % 2]).patch(path, { status: "new", note: "edited" });
    const [answers] = await Promise.all([times(3, reopen), ok(admin.patch(path, { status: "paid" }))]);
    expect(answers.filter(({ status }) => status !== 200 && status !== 404)).toEqual([]);
    expect((await ok(admin.get(path))).status).toBe("paid");
  }
});

test("an ETag follows writes that pass the gateway by, and a view has none", async () => {
  const { data, headers } = await admin.post(PRODUCTS, { name: "Versioned" });
  const path = `${PRODUCTS}/${data.id}`;
  const patch = (etag, at = path) => admin.with({ "If-Match": etag }).patch(at, {});
  expect(tally(await times(4, () => patch(headers.etag)))).toEqual({ 200: 1, 412: 3 });
  const { etag } = (await admin.get(path)).headers;
  await query("UPDATE products SET secret = 'changed' WHERE id = $1", [data.id]);
  expect(await statusOf(patch(etag))).toBe(412);

  const viewed = `/api/entities/catalogue/records/${data.id}`;
  expect((await admin.get(viewed)).headers).not.toHaveProperty("etag");
  expect([await statusOf(patch("*", viewed)), await statusOf(admin.patch(viewed, { name: "Seen" }))]).toEqual([
    400, 200,
  ]);
});

test("parallel creates with one key make one row, whose relation is checked and resolved", async () => {
  const fields = [{ fieldKey: "product", fieldType: "relation", config: { relatedEntity: "products" } }];
  await ok(admin.put("/api/metadata/entities/orders", { fields }));
  const [shown, draft] = [await shop.record({ name: "Shown", published: true }), await shop.record({ name: "Draft" })];
  const shopper = await user({ ...PUBLISHED, orders: OWN_NEW });
  const order = (caller, { id }) => caller.post(ORDERS, { product: id });
  const keyed = shopper.with({ "Idempotency-Key": "k" });
  expect(tally(await times(6, (index) => order(keyed.via(gateway.isolates[index % 2]), shown)))).toEqual({ 201: 6 });
  expect([await statusOf(order(shopper, draft)), await statusOf(order(keyed, draft))]).toEqual([400, 422]);
  const { cost_price, ...visible } = shown;
  const { items } = await ok(shopper.get(`${ORDERS}?resolve_depth=1`));
  expect(items.map(({ product }) => product)).toEqual([visible]);
  expect(await statusOf(shopper.put(`${ORDERS}/${items[0].id}`, items[0]))).toBe(200);
});

test("a write to a table ends the cache of a view on it", async () => {
  const { id } = await shop.record({ name: "Before" });
  const { caller } = await shop.publicKey({ catalogue: ["read"] }, { cacheSeconds: 600 });
  const name = async () => (await ok(caller.get(`/api/entities/catalogue/records/${id}`))).name;
  expect(await name()).toBe("Before");
  await ok(admin.patch(`${PRODUCTS}/${id}`, { name: "After" }));
  expect(await name()).toBe("After");
});

test("import updates by key, and export pages through every row", async () => {
  const send = (records) => ok(admin.post("/api/entities/products/import", { records, key: "name" }));
  expect(await send([{ name: "One" }, { name: "Two" }])).toEqual({ created: 2, updated: 0 });
  expect(await send([{ name: "Two", price: 2 }, { name: "Three" }])).toEqual({ created: 1, updated: 1 });
  const exported = [];
  for (let cursor = ""; cursor !== null; ) {
    const page = await admin.get(`/api/entities/products/export?limit=3&cursor=${cursor}`);
    exported.push(...page.data.map(({ id }) => ({ id })));
    cursor = page.nextCursor;
  }
  expect(exported).toEqual(await query("SELECT id FROM products ORDER BY id"));
  expect(await statusOf(admin.get("/api/entities/products/export?cursor=nonsense"))).toBe(400);
});

test("a list of large rows is cut short", async () => {
  await query(
    "INSERT INTO products (name, details) SELECT 'Large ' || n, to_jsonb(repeat('x', 1500000)) FROM generate_series(1, 3) n",
  );
  const { items, total, nextOffset } = await ok(admin.get(`${PRODUCTS}?search=LARGE`));
  expect([items.length, total, nextOffset]).toEqual([2, 3, 2]);
  const uncounted = (query) => ok(admin.get(`${PRODUCTS}?search=LARGE&total=false&${query}`));
  expect(await uncounted("")).toMatchObject({ hasMore: true, nextOffset: 2 });
  expect(await uncounted("offset=1&limit=1")).toMatchObject({ hasMore: true });
  expect(await uncounted("offset=2&limit=1")).toEqual({
    items: [expect.anything()],
    page: 3,
    limit: 1,
    hasMore: false,
  });
  await query("DELETE FROM products WHERE name LIKE 'Large %'");
});

test("a tenant that RECORD_STORE_TENANTS leaves out never reaches a shared table", async () => {
  const split = await startGateway({ vars: { RECORD_STORE_TENANTS: "shop" }, ...(await onTables(url, MAPPING)) });
  try {
    await (await createWorkspace(split, "apart")).record({ anything: 1 }, "orders");
    expect(await query("SELECT FROM orders WHERE shop = 'apart'")).toEqual([]);
  } finally {
    await split.stop();
  }
});

test("a tenant is not deleted while the mapping names it, or a shared table has its rows", async () => {
  const mixed = await startGateway(await onTables(url, MAPPING.replaceAll('tenant = "shop"', 'tenant = "named"')));
  async function suspended(slug) {
    const path = `/api/auth/tenants/${(await createWorkspace(mixed, slug)).id}`;
    await ok(mixed.operator.patch(path, { isActive: false }));
    return () => mixed.operator.send("DELETE", path, { confirm: slug });
  }
  try {
    const [removeNamed, removeSharing] = [await suspended("named"), await suspended("sharing")];
    expect(await removeNamed()).toMatchObject({ status: 409, text: expect.stringContaining("names this tenant") });
    await query("INSERT INTO orders (id, shop) VALUES (gen_random_uuid(), 'sharing')");
    expect(await removeSharing()).toMatchObject({ status: 409, text: expect.stringContaining("table of orders") });
    await query("DELETE FROM orders WHERE shop = 'sharing'");
    expect(await ok(removeSharing())).toMatchObject({ outsideRecordsRemain: false });
  } finally {
    await mixed.stop();
  }
});

test("a database user with only SELECT serves a catalogue, and a column that has gone is a 503", async () => {
  await server.asSuperuser("CREATE ROLE reader LOGIN PASSWORD 'reads'; GRANT SELECT ON products TO reader", database);
  const readerUrl = Object.assign(new URL(url), { username: "reader", password: "reads" }).href;
  const reading = await startGateway(await onTables(readerUrl, productsAs(false), { hasOwnTables: false }));
  try {
    const tenant = await createWorkspace(reading, "shop");
    await shop.record({ name: "On sale", published: true, cost_price: 1, tags: ["Bargain"] });
    const { caller } = await tenant.publicKey(PUBLISHED);
    const { items } = await ok(caller.get(`${PRODUCTS}?search=bargain`));
    expect(items.map(({ name, cost_price }) => [name, cost_price])).toEqual([["On sale", undefined]]);
    expect((await ok(tenant.admin.get(ORDERS))).total).toBe(0);
    for (const path of [PRODUCTS, ORDERS]) expect(await statusOf(tenant.admin.post(path, { name: "New" }))).toBe(403);

    await query("ALTER TABLE products RENAME tags TO labels");
    const { status, error } = await caller.get(PRODUCTS);
    expect([status, error.message]).toEqual([503, expect.stringContaining("a mapped column is gone")]);
  } finally {
    await reading.stop();
  }
});
