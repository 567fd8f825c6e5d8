import { expect, test } from "vitest";
import { ok, statusOf, times } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { ORDERS, PRODUCTS, PUBLISHED, SHOPPER } from "../support/workspace.js";

const { shop } = await useGateway();

const ENTITIES = "/api/metadata/entities";
const field = (fieldKey, fieldType, config, isRequired) => ({ fieldKey, fieldType, config, isRequired });
const relation = (fieldKey, relatedEntity, isRequired) => field(fieldKey, "relation", { relatedEntity }, isRequired);
const declare = (entity, fields, more) => ok(shop.admin.put(`${ENTITIES}/${entity}`, { fields, ...more }));
const shopper = async (entities = SHOPPER) => (await shop.user({ permissions: { entities } })).caller;
const detailsOf = async (answering) => (await answering).error?.details;

const LINE = [
  relation("productId", "products", true),
  field("quantity", "number", { integer: true, min: 1, default: 1 }),
];
const ORDER = [
  field("address", "text", { maxLength: 5 }, true),
  field("customerId", "user", undefined, true),
  field("status", "select", { options: ["paid", "new"], default: "paid" }),
  field("items", "list", { min: 1, max: 3, fields: LINE }, true),
];
const orderOf = (...products) => ({ address: "A", items: products.map(({ id }) => ({ productId: id })) });

test.each([
  ["text", { minLength: 2, maxLength: 2 }, ['"ab"', '"😀😀"', "null"], ['"a"', '"abc"', "12"]],
  ["number", { integer: true, max: 99 }, ["99", "9.0", "1e1"], ['"1"', "100", "1.0000000000000000001", "1e-1"]],
  ["boolean", {}, ["false"], ["0", '"true"']],
  ["date", {}, ['"2026-02-28"', '"2026-02-28T10:00:00+01:00"'], ['"2026-02-30"', "5"]],
  ["select", { options: ["a"] }, ['"a"'], ['"A"', '["a"]']],
  ["image", {}, ['"https://a.example/b.png"', '"/b.png"'], ['"javascript:1"', '"//a.example"', '"b.png"']],
  ["relation", { entity: "products" }, ['"p-1"', "7"], ['"a/b"', "{}", "true"]],
  ["object", { fields: [field("a", "text")] }, ["{}", '{"a":"x"}'], ["[]", '{"b":1}', '{"a":1}']],
  ["list", { of: { fieldType: "text" }, max: 1 }, ["[]", '["a"]'], ['"lol"', "[1]", "[null]", '["a","b"]']],
])("a %s takes what fits and refuses the rest", async (type, config, good, bad) => {
  await declare("products", [field("x", type, config)]);
  const statuses = (values) => Promise.all(values.map((x) => statusOf(shop.admin.post(PRODUCTS, `{"x":${x},"y":1}`))));
  expect(await statuses([...good, ...bad])).toEqual([...good.map(() => 201), ...bad.map(() => 400)]);
});

test("a refusal names every path, an update is judged by what it sends, and stored records are only counted", async () => {
  const old = await shop.record({ items: "lol" }, "orders");
  expect((await declare("orders", ORDER)).storedRecords).toEqual({ checked: 1, failing: 1, isComplete: true });
  const items = [{ quantity: 0, price: 1 }, 5];
  expect(await detailsOf(shop.admin.post(ORDERS, { items, "items.0.quantity": 1 }))).toEqual([
    "address",
    "customerId",
    ...["productId", "quantity", "price"].map((name) => `items.0.${name}`),
    "items.1",
  ]);
  expect(await ok(shop.admin.patch(`${ORDERS}/${old.id}`, { note: 1 }))).not.toHaveProperty("status");
  expect(await detailsOf(shop.admin.patch(`${ORDERS}/${old.id}`, { address: null }))).toEqual(["address"]);
  await ok(shop.admin.post("/api/entities/orders/import", { records: [{ items: 1 }] }));

  await ok(shop.admin.delete(`${ENTITIES}/orders`));
  expect(await statusOf(shop.admin.post(ORDERS, { items: "lol" }))).toBe(201);
});

test("a declaration that could not be meant is refused with its path", async () => {
  const refused = (...fields) => detailsOf(shop.admin.put(`${ENTITIES}/orders`, { fields }));
  expect(await refused(field("a", "text"), field("a", "select"))).toEqual([
    "fields.1.fieldKey",
    "fields.1.config.options",
  ]);
  expect(await refused(field("id", "text", { min: 1 }))).toEqual(["fields.0.fieldKey", "fields.0.config.min"]);
  expect(await refused(field("a", "number", { default: "1" }))).toEqual(["fields.0.config.default"]);
  const nested = (levels) => field("a", "object", levels > 1 ? { fields: [nested(levels - 1)] } : {});
  expect([await refused(nested(5)), (await refused(nested(6))).length]).toEqual([undefined, 1]);
});

test("a row rule fills a create before the defaults do, and a relation must be readable", async () => {
  await declare("orders", ORDER);
  const [mug, draft] = [await shop.record({ published: true }), await shop.record({ published: false })];
  const caller = await shopper();
  expect(await ok(caller.post(ORDERS, orderOf(mug)))).toMatchObject({
    status: "new",
    items: [{ productId: mug.id, quantity: 1 }],
  });
  const refusals = [
    await caller.post(ORDERS, orderOf(mug, draft)),
    await caller.post(ORDERS, orderOf(mug, { id: "x" })),
  ];
  expect(refusals.map(({ error }) => error.details)).toEqual([["items.1.productId"], ["items.1.productId"]]);
  expect(refusals[0].error.message).toBe(refusals[1].error.message);
  expect(await ok(shop.admin.post(ORDERS, { ...orderOf(draft), customerId: "c" }))).toMatchObject({ status: "paid" });
});

test("an order for a withdrawn product stays editable, and its create can be repeated", async () => {
  await declare("orders", ORDER);
  const [mug, draft] = [await shop.record({ published: true }), await shop.record({ published: false })];
  const own = { actions: ["read", "create", "update"], rowFilter: "customerId == $currentUser" };
  const caller = await shopper({ ...PUBLISHED, orders: own });
  const keyed = caller.with({ "Idempotency-Key": "k" });
  const { id } = await ok(keyed.post(ORDERS, orderOf(mug)));
  await ok(shop.admin.patch(`${PRODUCTS}/${mug.id}`, { published: false }));

  expect(await statusOf(caller.patch(`${ORDERS}/${id}`, orderOf(mug, mug)))).toBe(200);
  expect(await detailsOf(caller.patch(`${ORDERS}/${id}`, orderOf(mug, draft)))).toEqual(["items.1.productId"]);
  expect((await ok(keyed.post(ORDERS, orderOf(mug)))).id).toBe(id);
  await declare("orders", [field("phone", "text", {}, true)]);
  expect((await ok(keyed.post(ORDERS, orderOf(mug)))).id).toBe(id);
  expect(await statusOf(keyed.post(ORDERS, orderOf(draft)))).toBe(422);
  expect(await statusOf(caller.with({ "Idempotency-Key": "new" }).post(ORDERS, orderOf(mug)))).toBe(400);
});

test("resolve reads each target as the caller would, in one call for each level", async () => {
  await declare("orders", ORDER);
  await declare("products", [relation("brandId", "brands")]);
  const brand = await shop.record({ name: "Acme" }, "brands");
  const mug = await ok(
    shop.admin.post(PRODUCTS, `{"published":true,"cost_price":4,"price":1.50,"brandId":"${brand.id}"}`),
  );
  const cup = await shop.record({ published: true });
  const caller = await shopper();
  const { id } = await ok(caller.post(ORDERS, orderOf(mug, cup)));
  await ok(shop.admin.patch(`${PRODUCTS}/${cup.id}`, { published: false }));

  const { cost_price, ...shown } = mug;
  const listed = await caller.get(`${ORDERS}?resolve_depth=2`);
  expect(listed.data.items[0].items.map(({ productId }) => productId)).toEqual([shown, cup.id]);
  expect(listed.text).toContain('"price":1.50');
  const lineOf = async (query) => (await ok(shop.admin.get(`${ORDERS}/${id}?${query}`))).items[0];
  expect(await lineOf("resolve_depth=2")).toEqual({ productId: { ...mug, brandId: brand }, quantity: 1 });
  expect(await lineOf("resolve=true")).toEqual({ productId: mug, _productId: mug, quantity: 1 });
  expect(await lineOf("resolve=false")).toEqual({ productId: mug.id, quantity: 1 });
  expect(await statusOf(shop.admin.get(`${ORDERS}?resolve_depth=3`))).toBe(400);

  const seen = await ok(shop.admin.get(`${ORDERS}/${id}?resolve=true`));
  expect((await ok(shop.admin.put(`${ORDERS}/${id}`, seen))).items).toEqual(
    [mug, cup].map(({ id }) => ({ productId: id, quantity: 1 })),
  );
});

test("a cached answer is kept apart by resolve, and follows a write to what it names", async () => {
  await declare("products", [relation("brandId", "brands")]);
  const brand = await shop.record({ name: "Acme" }, "brands");
  await shop.record({ brandId: brand.id });
  const { caller } = await shop.publicKey({ products: ["read"], brands: ["read"] }, { cacheSeconds: 60 });
  const brandOf = async (query) => (await ok(caller.get(PRODUCTS + query))).items[0].brandId;
  expect([await brandOf(""), await brandOf("?resolve_depth=1"), await brandOf("")]).toEqual([
    brand.id,
    brand,
    brand.id,
  ]);
  await ok(shop.admin.patch(`/api/entities/brands/records/${brand.id}`, { name: "Zed" }));
  expect((await brandOf("?resolve_depth=1")).name).toBe("Zed");
});

test("past its caps, resolve leaves ids and says so", async () => {
  await declare("orders", [field("ids", "list", { of: { fieldType: "relation", config: { entity: "products" } } })]);
  const ids = Array.from({ length: 501 }, (_, index) => `p${index}`);
  await ok(shop.admin.post("/api/entities/products/import", { records: ids.map((id) => ({ id })) }));
  const large = await shop.record({ text: "x".repeat(1_000_000) });
  for (const [named, resolved] of [
    [ids, 500],
    [Array(20).fill(large.id), 8],
  ]) {
    const { id } = await shop.record({ ids: named }, "orders");
    const { data, headers } = await shop.admin.get(`${ORDERS}/${id}?resolve_depth=1`);
    expect([data.ids.filter((each) => each.id).length, headers["x-fyso-resolve"]]).toEqual([resolved, "capped"]);
  }
});

test("a caller is shown the declared entities and fields that they may read", async () => {
  const supplier = field("supplier", "object", { fields: [field("cost_price", "number")], default: { cost_price: 1 } });
  const fields = [field("cost_price", "number"), supplier, relation("note", "Notes")];
  await declare("products", fields, { displayField: "cost_price" });
  await declare("Notes", []);
  expect((await ok(shop.admin.get(ENTITIES))).map(({ name }) => name)).toEqual(["Notes", "products"]);
  expect(await statusOf(shop.admin.get(`${ENTITIES}/notes`))).toBe(404);

  const { caller } = await shop.publicKey(PUBLISHED);
  expect(await ok(caller.get(ENTITIES))).toEqual([
    { name: "products", fields: [field("supplier", "object", { fields: [] }), field("note", "relation", {})] },
  ]);
  expect(await statusOf(caller.get(`${ENTITIES}/Notes`))).toBe(404);
  expect(await statusOf((await shop.publicKey(PUBLISHED, { scopes: ["channels:read"] })).caller.get(ENTITIES))).toBe(
    403,
  );
});

test("defaults cannot multiply a small body, and a write names a limited number of records", async () => {
  await declare("orders", [
    field("items", "list", { fields: [field("note", "text", { default: "x".repeat(10_000) })] }),
    field("ids", "list", { of: { fieldType: "relation", config: { entity: "products" } } }),
  ]);
  const caller = await shopper({ orders: ["create"], products: ["read"] });
  const { status, error } = await caller.post(ORDERS, { items: Array(100_000).fill({}) });
  expect([status, error.message]).toEqual([413, expect.stringContaining("defaults")]);
  const { id } = await shop.record({});
  const naming = (count) => statusOf(caller.post(ORDERS, { ids: Array(count).fill(id) }));
  expect([await naming(500), await naming(501)]).toEqual([201, 400]);
});

test("a refused relation leaves the cache as it is", async () => {
  await declare("products", [relation("brandId", "brands")]);
  const writer = await shopper({ products: ["create"] });
  const { caller } = await shop.publicKey({ products: ["read"] }, { cacheSeconds: 60 });
  await ok(caller.get(PRODUCTS));
  expect(await detailsOf(writer.post(PRODUCTS, { brandId: "none" }))).toEqual(["brandId"]);
  expect((await caller.get(PRODUCTS)).headers["cache-status"]).toContain("hit");
});

test("relations are checked and resolved where their records are more than one list can hold", async () => {
  await declare("orders", [field("ids", "list", { of: { fieldType: "relation", config: { entity: "products" } } })]);
  const ids = (await times(9, () => shop.record({ text: "x".repeat(1_000_000), published: true }))).map(({ id }) => id);
  const caller = await shopper({ ...PUBLISHED, orders: ["create", "read"] });
  const { id } = await ok(caller.post(ORDERS, { ids }));
  const { data, headers } = await caller.get(`${ORDERS}/${id}?resolve_depth=1`);
  expect([data.ids.map((each) => each.id ?? each), headers["x-fyso-resolve"]]).toEqual([ids, "capped"]);
});
