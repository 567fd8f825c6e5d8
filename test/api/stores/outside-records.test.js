import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { ok, refusalOf, statusOf } from "../../support/http.js";
import { json, listOf } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, ORDERS, PRODUCTS, PUBLISHED, SHOPPER } from "../../support/workspace.js";

const ROWS = { RECORD_STORE_ROW_FILTERS: "true" };
const SETTINGS = [
  ROWS,
  { ...ROWS, RECORD_STORE_CONDITIONS: "true" },
  { ...ROWS, RECORD_STORE_STRICT: "true" },
  {},
  { RECORD_STORE_KIND: "postgres" },
];

const { gateway, shop, store } = await useGateway({
  outsideStore: true,
  isolates: SETTINGS.length,
  adjust: (worker, index) => ({ ...worker, bindings: { ...worker.bindings, ...SETTINGS[index] } }),
});
const [plain, withConditions, strict, withoutRows, shipped] = gateway.isolates;

const FIELDS_APPLIED = { "X-Fyso-Field-Policy-Applied": "1" };
const ROWS_APPLIED = { "X-Fyso-Row-Filter-Applied": "1" };
const APPLIED = { ...FIELDS_APPLIED, ...ROWS_APPLIED };

const MUG = `${PRODUCTS}/mug`;
const shown = { id: "mug", published: true };
const mug = { ...shown, cost_price: 4 };
const success = (data) => ({ success: true, data });
const refusal = (code, status) => json({ success: false, error: { code, message: "No." } }, status);
const holder = async (entities) => (await shop.user({ permissions: { entities } })).caller;
const inTurn =
  (...answers) =>
  (response) =>
    answers.shift()(response);
const asked = () =>
  store.requests.map(({ method, url }) => `${method} ${decodeURIComponent(url.replaceAll("+", " "))}`);

async function declareOrders() {
  const productId = { fieldKey: "productId", fieldType: "relation", config: { relatedEntity: "products" } };
  const fields = [
    { fieldKey: "items", fieldType: "list", isRequired: true, config: { fields: [productId] } },
    { fieldKey: "currency", fieldType: "text", config: { default: "EUR" } },
  ];
  store.answer = refusal("NOT_FOUND", 404);
  expect((await ok(shop.admin.put("/api/metadata/entities/orders", { fields }))).storedRecords).toBeNull();
  store.reset();
}

test.each([
  ["fields", HIDE_COST],
  ["rows", { products: { rowFilter: "published == true" } }],
])("with hidden %s, ETags and conditions need RECORD_STORE_CONDITIONS", async (_, { products }) => {
  const caller = await holder({ products: { ...products, actions: ["read", "update", "delete"] } });
  store.answer = json(success(mug), 200, { ...APPLIED, ETag: '"v1"' });
  for (const name of ["If-Match", "If-None-Match", "If-Unmodified-Since"]) {
    const conditional = caller.with({ [name]: '"v1"' });
    expect([await statusOf(conditional.patch(MUG, {})), await statusOf(conditional.delete(MUG))]).toEqual([403, 403]);
  }
  expect(store.requests).toEqual([]);
  for (const { status, headers } of [
    await caller.with({ "If-None-Match": '"v1"' }).get(MUG),
    await caller.patch(MUG, {}),
  ])
    expect([status, headers.etag]).toEqual([200, undefined]);
  expect(await ok(caller.get("/api/metadata/store"))).toEqual({ conditions: false });

  const trusting = caller.via(withConditions);
  expect(await ok(trusting.get("/api/metadata/store"))).toEqual({ conditions: true });
  expect((await trusting.get(MUG)).headers.etag).toBe('"v1"');
  expect(await statusOf(trusting.with({ "If-None-Match": '"v1"' }).get(MUG))).toBe(304);
  expect((await trusting.with({ "If-Match": '"v0"' }).patch(MUG, {})).headers.etag).toBe('"v1"');
  expect(store.requests.at(-1).headers["if-match"]).toBe('"v0"');
  store.answer = refusal("PRECONDITION_FAILED", 412);
  expect(await refusalOf(trusting.with({ "If-Match": '"v0"' }).delete(MUG))).toBe("412 PRECONDITION_FAILED");

  const hashed = { ...APPLIED, ETag: '"hash"' };
  store.answer = inTurn(json(listOf([mug]), 200, hashed), json(success(mug), 200, hashed));
  for (const { status, headers } of [await trusting.get(PRODUCTS), await trusting.delete(MUG)])
    expect([status, headers.etag]).toEqual([200, undefined]);
});

test("an unrestricted caller's conditions and keys are the store's own affair", async () => {
  store.answer = json(success(mug), 200, { ETag: '"v1"' });
  const headers = { "if-match": '"v0"', "idempotency-key": "k".repeat(300) };
  expect((await shop.admin.with(headers).post(PRODUCTS, {})).headers.etag).toBe('"v1"');
  expect(store.requests[0].headers).toMatchObject(headers);
  expect(store.requests[0].headers).not.toHaveProperty("x-fyso-body-digest");
});

test("a restricted caller's count needs both confirmations, and holds nothing but counts", async () => {
  const { caller } = await shop.publicKey(PUBLISHED);
  const count = (isolate, headers, data = [{ value: "a", count: 2, cost_price: 4 }]) => {
    store.answer = json({ ...success(data), rows: [mug] }, 200, headers);
    return caller.via(isolate).get("/api/entities/products/values?field=tags&_embed=orders");
  };
  expect(await statusOf(count(withoutRows, APPLIED))).toBe(403);
  expect(store.requests).toEqual([]);
  for (const isolate of [plain, strict]) {
    for (const headers of [{}, FIELDS_APPLIED, ROWS_APPLIED]) expect(await statusOf(count(isolate, headers))).toBe(403);
    expect(JSON.parse((await count(isolate, APPLIED)).text)).toEqual(success([{ value: "a", count: 2 }]));
    expect(await statusOf(count(isolate, APPLIED, [{ value: mug, count: 1 }]))).toBe(502);
  }
  expect(new Set(asked())).toEqual(new Set(["GET /v1/api/entities/products/values?field=tags"]));
});

test("the gateway resolves by itself, with one list under the caller's rules", async () => {
  await declareOrders();
  const caller = await holder({ ...PUBLISHED, orders: ["read"] });
  const order = (...ids) => ({ id: "o", items: ids.map((productId) => ({ productId })) });
  const read = (isolate, products) => {
    store.requests = [];
    store.answer = inTurn(json(listOf([order("mug", 7, "draft", "mug")])), products);
    return caller.via(isolate).get(`${ORDERS}?resolve_depth=1`);
  };
  const numbered = { id: 7, published: true };
  for (const isolate of [plain, strict]) {
    const products = json(listOf([mug, numbered, { id: "unasked", published: true }]), 200, APPLIED);
    expect((await ok(read(isolate, products))).items).toEqual([order(shown, numbered, "draft", shown)]);
    expect(asked()).toEqual([`GET /v1${ORDERS}`, `GET /v1${PRODUCTS}?limit=100&filters=id in ("mug", 7, "draft")`]);
    expect(store.requests[1].headers["x-fyso-row-filter"]).toContain("published");
  }
  expect((await ok(read(withoutRows))).items).toEqual([order("mug", 7, "draft", "mug")]);
  expect(await statusOf(read(plain, json(listOf([{ id: "draft", published: false }]), 200, APPLIED)))).toBe(502);
  expect(await statusOf(read(plain, json(listOf([mug]))))).toBe(502);
  expect(await statusOf(caller.get(`${PRODUCTS}?resolve_depth=1`))).toBe(403);
});

test("resolve reads five lists at a time, and keeps what fits in the answer", async () => {
  const names = Array.from({ length: 10 }, (_, index) => `part${index}`);
  const fields = names.map((name) => ({ fieldKey: name, fieldType: "relation", config: { relatedEntity: name } }));
  await ok(shop.admin.put("/api/metadata/entities/kits", { fields }));
  const kit = Object.fromEntries(names.map((name) => [name, "large"]));
  const large = json(listOf([{ id: "large", text: "x".repeat(1_000_000) }]));
  const held = [];
  store.answer = inTurn(json(listOf([kit])), ...names.map(() => (response) => held.push(response)));
  const reading = shop.admin.get("/api/entities/kits/records?resolve_depth=1");
  for (let left = names.length; left > 0; left--) {
    await expect.poll(() => held.length).toBe(Math.min(left, 5));
    large(held.shift());
  }
  const { data, headers } = await reading;
  const stayed = Object.values(data.items[0]).filter((value) => value === "large");
  expect([stayed.length, headers["x-fyso-resolve"]]).toEqual([2, "capped"]);
});

test("the store gets only writes that fit the declaration, folded and with their defaults", async () => {
  await declareOrders();
  const caller = await holder({ ...PUBLISHED, orders: ["create"] });
  expect(await statusOf(caller.with({ "Idempotency-Key": "k" }).post(ORDERS, { items: "lol" }))).toBe(400);
  expect(store.requests).toEqual([]);

  const resolved = { items: [{ productId: mug, _productId: mug }] };
  store.answer = json(listOf([]), 200, APPLIED);
  expect((await caller.post(ORDERS, resolved)).error.details).toEqual(["items.0.productId"]);
  store.answer = inTurn(json(listOf([mug]), 200, APPLIED), json(success({ id: "o" }), 201));
  await ok(caller.post(ORDERS, resolved));
  expect(store.requests.map(({ method }) => method)).toEqual(["GET", "GET", "POST"]);
  expect(JSON.parse(store.requests[2].body)).toEqual({ items: [{ productId: "mug" }], currency: "EUR" });
});

test("a field named data cannot pass for the wrapper, and so get round the declaration", async () => {
  await declareOrders();
  const fields = { note: 1, data: { items: "lol" } };
  await ok(shop.admin.patch(`${ORDERS}/o`, fields));
  expect(JSON.parse(store.requests[0].body)).toEqual({ data: fields });
});

test("a replay is cut to what the caller may read, and a create that no longer fits asks for one", async () => {
  const { id, caller } = await shop.user({ permissions: { entities: SHOPPER } });
  const order = () => caller.via(withConditions).with({ "Idempotency-Key": "k" }).post(ORDERS, '{ "items": 1 }');
  const replay = (customerId) => json(success({ id: "o", customerId }), 201, { "Idempotent-Replayed": "true" });
  for (const path of [`POST /v1${ORDERS}`, "GET /v1/api/entities/orders/replay"]) {
    store.answer = inTurn(replay(id), replay("another"));
    expect([await ok(order()), await ok(order())]).toEqual([{ id: "o", customerId: id }, { id: "o" }]);
    expect(asked()).toEqual([path, path]);
    const digest = createHash("sha256").update('{ "items": 1 }').digest("hex");
    expect(store.requests[0].headers).toMatchObject({ "x-fyso-body-digest": digest, "idempotency-key": "k" });
    await declareOrders();
  }
  store.answer = inTurn(refusal("NOT_FOUND", 404), refusal("RATE_LIMITED", 429), refusal("UNAVAILABLE", 503));
  expect([await statusOf(order()), await statusOf(order()), await statusOf(order())]).toEqual([400, 429, 503]);
});

test("emptying that stops part of the way says how far it got", async () => {
  store.answer = inTurn(json(success({ deleted: 2000, remaining: 1 })), refusal("UNAVAILABLE", 503));
  const { status, error } = await shop.admin.via(shipped).delete("/api/entities/products");
  expect([status, error.message]).toEqual([503, expect.stringContaining("after deleting 2000")]);
});
