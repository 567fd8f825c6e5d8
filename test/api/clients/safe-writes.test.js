import { Client } from "fyso-gateway/client";
import { afterEach, expect, test, vi } from "vitest";
import { ok } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";

const { gateway, shop } = await useGateway();

const admin = async (fetch) => new Client({ url: gateway.visitor.url, credential: (await shop.apiKey()).key, fetch });

/** A client whose requests go through `fault(method, forward)`, with the methods that it has sent. */
async function faulty(fault) {
  const sent = [];
  const client = await admin(async (url, init) => {
    sent.push(init.method);
    return fault(init.method, () => fetch(url, init), sent.length);
  });
  return { products: client.records("products"), sent };
}

/** The client's waits between tries take no time. */
function skipWaits() {
  const real = setTimeout;
  vi.spyOn(globalThis, "setTimeout").mockImplementation((work, milliseconds, ...rest) =>
    real(work, work.name === "wake" ? 0 : milliseconds, ...rest),
  );
}
afterEach(() => vi.restoreAllMocks());

const refusal = (status) => Response.json({ success: false, error: { message: "No." } }, { status });
const stored = async () => (await ok(shop.admin.get("/api/entities/products/records"))).items;

test("a write with a stale etag changes nothing", async () => {
  const products = (await admin()).records("products");
  const { id } = await products.create({ stock: 1, note: "old" });
  const { record, etag } = await products.read(id);
  expect(record).toMatchObject({ id, stock: 1 });
  expect(await products.update(id, { stock: 2, note: null }, { ifMatch: etag, unset: ["note"] })).not.toHaveProperty(
    "note",
  );
  const missed = { status: 412, code: "PRECONDITION_FAILED" };
  await expect(
    products.update(id, { stock: 3 }, { ifMatch: etag, headers: { "if-match": "*" } }),
  ).rejects.toMatchObject(missed);
  await expect(products.delete(id, { ifMatch: etag })).rejects.toMatchObject(missed);
  expect(await products.modify(id, () => undefined)).toMatchObject({ stock: 2 });
  await products.delete(id, { ifMatch: (await products.read(id)).etag });
  expect(await stored()).toEqual([]);
});

test("50 parallel calls of modify all count", async () => {
  const products = (await admin()).records("products");
  const { id } = await products.create({ sold: 0 });
  const results = await Promise.all(
    Array.from({ length: 50 }, () => products.modify(id, ({ sold }) => ({ sold: sold + 1 }))),
  );
  expect(new Set(results.map(({ sold }) => sold)).size).toBe(50);
  expect(await stored()).toMatchObject([{ sold: 50 }]);
});

test("modify never writes without an ETag, never repeats a lost write, and gives up in the end", async () => {
  skipWaits();
  const { id } = await shop.record({ sold: 0 });
  const sell = ({ products }) => products.modify(id, ({ sold }) => ({ sold: sold + 1 }));

  const bare = await faulty(async (_, forward) => new Response(await (await forward()).text()));
  await expect(sell(bare)).rejects.toThrow("without an ETag");
  expect(bare.sent).toEqual(["GET"]);

  const lossy = await faulty((method, forward) => (method === "GET" ? forward() : forward().then(() => refusal(504))));
  await expect(sell(lossy)).rejects.toMatchObject({ status: 504 });
  expect(await stored()).toMatchObject([{ sold: 1 }]);

  const busy = await faulty((method, forward) => (method === "GET" ? forward() : refusal(412)));
  await expect(sell(busy)).rejects.toMatchObject({ status: 412 });
  expect(busy.sent).toHaveLength(2 * 64);
});

test.each([
  ["a broken connection", () => Promise.reject(new TypeError("fetch failed"))],
  ["a body that breaks off", () => new Response(new ReadableStream({ pull: (stream) => stream.error() }))],
  ...[502, 503, 504].map((status) => [status, () => refusal(status)]),
])("a create with a key outlasts %s, and makes one record", async (_, lose) => {
  skipWaits();
  const { products, sent } = await faulty((_, forward, count) => (count <= 2 ? forward().then(lose) : forward()));
  const record = await products.create({ name: "Mug" }, { key: "one" });
  expect([sent, await stored()]).toEqual([["POST", "GET", "GET", "POST"], [record]]);
  await expect(products.create({ name: "Pen" }, { key: "one" })).rejects.toMatchObject({ status: 422 });
});

test.each([
  ["without a key", undefined, (forward) => forward(), 1],
  ["where the store keeps no keys", "one", () => Response.json({ success: true, data: { conditions: false } }), 1],
  ["where the gateway is older", "one", () => refusal(404), 1],
  ["more than four times", "one", (forward) => forward(), 5],
])("a create is not repeated %s", async (_, key, aboutStore, posts) => {
  skipWaits();
  const { products, sent } = await faulty((method, forward) => (method === "GET" ? aboutStore(forward) : refusal(503)));
  await expect(products.create({}, { key })).rejects.toMatchObject({ status: 503 });
  expect(sent.filter((method) => method === "POST")).toHaveLength(posts);
});

test("a blank key is refused, since a repeat would make a second record", async () => {
  const { products, sent } = await faulty((_, forward) => forward());
  for (const key of ["", " ", null]) await expect(products.create({}, { key })).rejects.toThrow("key is empty");
  expect(sent).toEqual([]);
});

test("a repeat that is throttled does not pass for a refusal of the create", async () => {
  skipWaits();
  const { products } = await faulty((method, forward, count) =>
    method === "GET" ? forward() : refusal(count === 1 ? 504 : 429),
  );
  await expect(products.create({}, { key: "one" })).rejects.toMatchObject({ status: 504 });
});

test("a signal stops a call before it is sent, on its way, and between tries", async () => {
  const reason = new Error("Stopped");
  const idle = await faulty((_, forward) => forward());
  await expect(idle.products.list({}, { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
  expect(idle.sent).toEqual([]);

  for (const answer of [(forward) => forward(), () => refusal(503)]) {
    const controller = new AbortController();
    const { products, sent } = await faulty((_, forward) => {
      controller.abort(reason);
      return answer(forward);
    });
    await expect(products.create({}, { key: "one", signal: controller.signal })).rejects.toBe(reason);
    expect(sent).toEqual(["POST"]);
  }
});

test("headers are sent, but replace none of the client's, and a bad one is not quoted", async () => {
  const client = await admin();
  const headers = { "idempotency-key": "one", authorization: "Bearer other" };
  const input = { params: { entity: "products" }, body: { name: "Mug" }, headers };
  const { id } = await client.call("POST /api/entities/{entity}/records", input);
  expect((await client.response("POST /api/entities/{entity}/records", input)).headers.get("Idempotent-Replayed")).toBe(
    "true",
  );
  await expect(client.records("products").get(id, { headers: { "X-Secret": "a\nb" } })).rejects.toThrow(
    /^The header X-Secret must be printable ASCII\.$/,
  );
});

test("relations are resolved, searches limited, values counted and an entity cleared", async () => {
  const client = await admin();
  const [products, orders] = [client.records("products"), client.records("orders")];
  const mug = await products.create({ name: "Mug", category: "Kitchen", price: 5 });
  await products.create({ name: "Plate", category: "Kitchen", note: "Goes with the mug", price: 9 });
  await products.create({ name: "Pen", category: "Desk", price: 30 });
  expect((await products.list({ search: "mug", searchFields: ["name", "category"] })).items).toEqual([mug]);
  expect(await products.values("category", { where: { price: { lt: 10 } } })).toEqual([{ value: "Kitchen", count: 2 }]);

  const fields = [{ fieldKey: "product", fieldType: "relation", config: { relatedEntity: "products" } }];
  await client.call("PUT /api/metadata/entities/{entity}", { params: { entity: "orders" }, body: { fields } });
  const { id } = await orders.create({ product: mug.id });
  expect((await orders.get(id, { resolveDepth: 1 })).product).toEqual(mug);
  expect((await orders.list({ resolveDepth: 1 })).items[0].product).toEqual(mug);
  expect(await products.clear()).toEqual({ deleted: 3, remaining: 0 });
});
