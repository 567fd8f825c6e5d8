import { expect, test } from "vitest";
import { ok, refusalOf, statusOf, tally, times } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { HIDE_COST, ORDERS, PRODUCTS, PUBLISHED, SHOPPER } from "../support/workspace.js";

const { gateway, shop } = await useGateway({ isolates: 2 });

async function product(fields = {}) {
  const { data, headers } = await shop.admin.post(PRODUCTS, { name: "Mug", published: true, ...fields });
  return { ...data, path: `${PRODUCTS}/${data.id}`, etag: headers.etag };
}
const shopper = async (entities = SHOPPER) => (await shop.user({ permissions: { entities } })).caller;
const count = async () => (await ok(shop.admin.get(ORDERS))).total;

test("the ETag is new after every write, also one that changes nothing or a restore", async () => {
  const { path, etag, ...record } = await product();
  expect((await shop.admin.get(path)).headers.etag).toBe(etag);
  const etags = [etag, ...(await times(5, async () => (await shop.admin.patch(path, {})).headers.etag))];
  for (const _ of [1, 2]) {
    await ok(shop.admin.post("/api/entities/products/import", { records: [record], replace: true }));
    etags.push((await shop.admin.get(path)).headers.etag);
  }
  expect(new Set(etags).size).toBe(8);
  for (const each of etags) expect(each).toMatch(/^"\w+"$/);
});

test.each(["PUT", "PATCH", "DELETE"])("of parallel %s requests on one ETag, one is made", async (method) => {
  const { path, etag } = await product();
  const answers = await times(10, (index) =>
    shop.admin
      .with({ "If-Match": etag })
      .via(gateway.isolates[index % 2])
      .send(method, path, method === "DELETE" ? undefined : { index }),
  );
  expect(tally(answers)).toEqual({ 200: 1, [method === "DELETE" ? 404 : 412]: 9 });
});

test("If-Match takes a list, a star and a weakened ETag, and is refused where it cannot be judged", async () => {
  const { path, etag } = await product();
  const patch = (headers) => shop.admin.with(headers).patch(path, { seen: true });
  expect(await refusalOf(patch({ "If-Match": '"other"' }))).toBe("412 PRECONDITION_FAILED");
  expect(await statusOf(patch({ "If-None-Match": "*" }))).toBe(412);
  expect(await statusOf(patch({ "If-Match": "x".repeat(2001) }))).toBe(400);
  expect(await ok(shop.admin.get(path))).not.toHaveProperty("seen");
  expect(await statusOf(patch({ "If-Match": `"other", W/${etag}` }))).toBe(200);
  expect(await statusOf(patch({ "If-Match": "*" }))).toBe(200);
  expect(await statusOf(shop.admin.with({ "If-Match": etag }).delete("/api/entities/products"))).toBe(400);
  expect(await statusOf(shop.admin.with({ "If-Match": "*" }).post(PRODUCTS, {}))).toBe(201);
});

test("If-Unmodified-Since takes an HTTP date or updatedAt, unless that is hidden", async () => {
  const { path, updatedAt } = await product();
  const patch = (since, caller = shop.admin) => statusOf(caller.with({ "If-Unmodified-Since": since }).patch(path, {}));
  expect(await patch(new Date(Date.parse(updatedAt) - 1000).toUTCString())).toBe(412);
  expect(await patch(new Date(Date.parse(updatedAt) - 1).toISOString())).toBe(412);
  expect(await patch("yesterday")).toBe(400);
  expect(await patch(updatedAt)).toBe(200);
  const latest = new Date((await ok(shop.admin.get(path))).updatedAt).toUTCString();
  expect(await patch(latest, await shopper({ products: { actions: ["read", "update"], fields: ["name"] } }))).toBe(403);
  expect(await patch(latest)).toBe(200);
});

test("a restricted caller's condition holds, and outside their rule it is still a 404", async () => {
  const caller = await shopper({ products: { ...PUBLISHED.products, actions: ["read", "update"] } });
  const [shown, draft] = [await product(), await product({ published: false })];
  const { headers } = await caller.get(shown.path);
  const patch = ({ path }) => statusOf(caller.with({ "If-Match": headers.etag }).patch(path, { name: "Cup" }));
  expect([await patch(shown), await patch(shown), await patch(draft)]).toEqual([200, 412, 404]);
  expect(await statusOf(caller.with({ "If-None-Match": draft.etag }).get(draft.path))).toBe(404);
});

test("If-None-Match gives 304, also from the cache, but not with resolve", async () => {
  const { path, etag } = await product();
  const { caller } = await shop.publicKey(HIDE_COST, { cacheSeconds: 60 });
  for (const reader of [shop.admin, caller, caller]) {
    const { status, text, headers } = await reader.with({ "If-None-Match": etag }).get(path);
    expect([status, text, headers.etag]).toEqual([304, "", etag]);
  }
  expect(await statusOf(caller.get(path))).toBe(200);
  expect(await statusOf(caller.with({ "If-None-Match": etag }).get(`${path}?resolve_depth=1`))).toBe(200);
  await ok(shop.admin.patch(path, {}));
  expect(await statusOf(caller.with({ "If-None-Match": etag }).get(path))).toBe(200);
});

test("parallel repeats of a create make one record, for each caller and entity", async () => {
  const keyed = (await shopper()).with({ "Idempotency-Key": "basket-1" });
  const answers = await times(10, (index) => keyed.via(gateway.isolates[index % 2]).post(ORDERS, { address: "A" }));
  expect(tally(answers)).toEqual({ 201: 10 });
  expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
  expect(answers.filter(({ headers }) => headers["idempotent-replayed"] === "true")).toHaveLength(9);
  expect(await refusalOf(keyed.post(ORDERS, { address: "B" }))).toBe("422 IDEMPOTENCY_KEY_REUSED");
  expect(await count()).toBe(1);

  const admin = shop.admin.with({ "Idempotency-Key": "basket-1" });
  for (const path of [ORDERS, PRODUCTS])
    expect((await admin.post(path, { address: "A" })).headers).not.toHaveProperty("idempotent-replayed");
  expect(await statusOf(shop.admin.with({ "Idempotency-Key": "k".repeat(256) }).post(ORDERS, {}))).toBe(400);
});

test("a replay gives what may be read now, or else the id, and makes nothing again", async () => {
  const keyed = (await shopper()).with({ "Idempotency-Key": "k" });
  const blind = (await shopper({ orders: ["create"] })).with({ "Idempotency-Key": "k" });
  const order = (caller) => caller.post(ORDERS, { address: "A" });
  const [own, unread] = [await ok(order(keyed)), await ok(order(blind))];

  const paid = await ok(shop.admin.patch(`${ORDERS}/${own.id}`, { status: "paid" }));
  expect(await ok(order(keyed))).toEqual(paid);
  await ok(shop.admin.patch(`${ORDERS}/${own.id}`, { customerId: "another" }));
  for (const [caller, { id }] of [
    [keyed, own],
    [blind, unread],
  ]) {
    const { data, headers } = await order(caller);
    expect([data, headers.etag]).toEqual([{ id }, undefined]);
  }
  await ok(shop.admin.delete(`${ORDERS}/${own.id}`));
  expect(await ok(order(keyed))).toEqual({ id: own.id });
  expect(await count()).toBe(1);
  expect(await statusOf(shop.admin.with({ "Idempotency-Key": "k" }).get("/api/entities/orders/replay"))).toBe(404);
});

test("unset removes the fields that an update sends as null", async () => {
  const { path } = await product({ a: 1, b: 2, c: 3 });
  const caller = await shopper({ products: { ...HIDE_COST.products, actions: ["read", "update"] } });
  const record = await ok(caller.patch(`${path}?unset=a&unset=c`, { a: null, b: null }));
  expect(record).toMatchObject({ b: null, c: 3 });
  expect(record).not.toHaveProperty("a");
});
