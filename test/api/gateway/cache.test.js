import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { useBothStores } from "../../support/both-stores.js";
import { inLanes, ok, statusOf, tally, times } from "../../support/http.js";
import { json, listOf } from "../../support/store.js";
import { HIDE_COST, ORDERS, PRODUCTS, PUBLISHED, READ_PRODUCTS, SHOPPER } from "../../support/workspace.js";

const LEASE_MS = 300;
const { gateway, shop, store, embedded, outside } = await useBothStores({
  isolates: 2,
  vars: { ACCESS_LEASE_MS: String(LEASE_MS) },
});

const cachingKey = (entities = HIDE_COST, fields = {}) =>
  shop.publicKey(entities, { cacheSeconds: 600, rateLimitPerMin: 600, ...fields });
const farCaller = async (entities) => (await cachingKey(entities)).caller.via(outside[0]);
const outcomeOf = async (answering) => /; (hit|fwd=\w+)/.exec((await answering).headers["cache-status"])?.[1];
const recordsVersion = () =>
  gateway.database.prepare("SELECT records_version FROM tenants WHERE id = ?").bind(shop.id).first("records_version");

test("a hit is the filtered answer, checked and charged like any request, until its time is up", async () => {
  await shop.record({ name: "Mug", published: true, cost_price: 4 });
  const key = await cachingKey(PUBLISHED, {
    rateLimitPerDay: 3,
    cacheSeconds: 30,
    allowedOrigins: ["https://a.example"],
  });
  const [miss, hit] = [
    await key.caller.get(PRODUCTS),
    await key.caller.with({ Origin: "https://a.example" }).get(PRODUCTS),
  ];
  expect([await outcomeOf(miss), await outcomeOf(hit), hit.text]).toEqual(["fwd=miss", "hit", miss.text]);
  expect(hit.text).not.toContain("cost_price");
  expect(hit.headers).toMatchObject({
    "x-ratelimit-remaining": "1",
    "cache-control": "private, no-store",
    "access-control-allow-origin": "https://a.example",
  });
  expect(hit.headers["x-request-id"]).not.toBe(miss.headers["x-request-id"]);
  expect(await statusOf(key.caller.with({ Origin: "https://b.example" }).get(PRODUCTS))).toBe(403);
  await gateway.advance(30_000);
  expect([await outcomeOf(key.caller.get(PRODUCTS)), await statusOf(key.caller.get(PRODUCTS))]).toEqual([
    "fwd=miss",
    429,
  ]);
});

test("a list with total=false is kept apart from the counted one, and a write renews its hasMore", async () => {
  const add = () => shop.record({ name: "Mug", published: true, cost_price: 4 });
  const { caller } = await cachingKey(PUBLISHED);
  const [counted, uncounted] = [`${PRODUCTS}?limit=1`, `${PRODUCTS}?limit=1&total=false`];
  await add();
  await expect.poll(recordsVersion).toBeGreaterThan(0);
  await gateway.advance(LEASE_MS);
  const { total, totalPages, ...page } = await ok(caller.get(counted));
  expect([total, totalPages]).toEqual([1, 1]);
  for (const outcome of ["fwd=miss", "hit"]) {
    const answer = await caller.get(uncounted);
    expect([await outcomeOf(answer), answer.data]).toEqual([outcome, { ...page, hasMore: false }]);
  }
  await add();
  await expect.poll(async () => (await ok(caller.get(uncounted))).hasMore).toBe(true);
});

test("there is no cache unless it is asked for, within its bounds, on a public key", async () => {
  const key = await shop.publicKey();
  expect([key.cacheSeconds, await outcomeOf(key.caller.get(PRODUCTS))]).toEqual([0, undefined]);
  expect(await statusOf(shop.admin.patch(key.path, { cacheSeconds: 3601 }))).toBe(400);
  expect(await statusOf(shop.admin.post("/api/auth/api-keys", { label: "A", cacheSeconds: 1 }))).toBe(400);
});

test("answers are kept apart by key, query and the headers that reach the store", async () => {
  const [caller, other] = [await farCaller(READ_PRODUCTS), await farCaller(READ_PRODUCTS)];
  const requests = [
    () => caller.get(PRODUCTS),
    () => other.get(PRODUCTS),
    () => caller.get(`${PRODUCTS}?page=2`),
    () => caller.with({ "Accept-Language": "es" }).get(PRODUCTS),
    () => caller.with({ Accept: "text/csv", "User-Agent": "a phone" }).get(PRODUCTS),
  ];
  for (const expected of ["fwd=miss", "hit"])
    for (const request of requests) expect(await outcomeOf(request())).toBe(expected);
  expect(store.requests.at(-1).headers["user-agent"]).toBeUndefined();
  expect(await outcomeOf(caller.with({ "If-None-Match": '"1"' }).get(PRODUCTS))).toBe("fwd=bypass");
});

test("parallel misses share one read, even if its own caller leaves", async () => {
  const caller = await farCaller();
  store.answer = (response) => sleep(700).then(() => json(listOf([{ id: "1" }]))(response));
  const leaving = new AbortController();
  caller.send("GET", PRODUCTS, undefined, leaving.signal).catch(() => {});
  await expect.poll(() => store.requests.length, { interval: 5 }).toBe(1);
  const waiting = times(20, () => caller.get(PRODUCTS));
  leaving.abort();
  expect([tally(await waiting), store.requests.length]).toEqual([{ 200: 20 }, 1]);
});

test("a failure and a large answer are not kept, and a compressed one is", async () => {
  const caller = await farCaller(READ_PRODUCTS);
  const large = JSON.stringify(listOf([{ text: "x".repeat(600_000) }]));
  for (const [body, status] of [
    ["{}", 404],
    ["{}", 500],
    [large, 200],
  ]) {
    store.answer = json(body, status);
    await caller.get(PRODUCTS);
    const again = await caller.get(PRODUCTS);
    expect([again.status, await outcomeOf(again), again.text === body]).toEqual([status, "fwd=miss", true]);
  }
  store.answer = json(gzipSync('{"a":1}'), 200, { "Content-Encoding": "gzip" });
  for (const expected of ["miss", "hit"]) {
    const response = await fetch(caller.url + PRODUCTS, { headers: caller.headers });
    expect([await response.json(), response.headers.get("Cache-Status")]).toEqual([
      { a: 1 },
      expect.stringContaining(expected),
    ]);
  }
});

test("past its bound on memory, the cache forgets what was used longest ago", async () => {
  const caller = await farCaller(READ_PRODUCTS);
  store.answer = json(listOf([{ text: "x".repeat(500_000) }]));
  const page = (index) => outcomeOf(caller.get(`${PRODUCTS}?page=${index + 1}`));
  await inLanes(1, 36, page);
  expect([await page(35), await page(0)]).toEqual(["hit", "fwd=miss"]);
});

test("a write shows at once in its own isolate, and within two leases in the others", async () => {
  const { id } = await shop.record({ name: "Mug", published: true });
  const { caller } = await cachingKey(PUBLISHED, { scopes: ["records:read", "channels:read"] });
  const writes = [
    [PRODUCTS, () => shop.record({ published: true }), 2],
    [PRODUCTS, () => shop.admin.patch(`${PRODUCTS}/${id}`, { published: false }), 1],
    ["/api/channels/news/messages", () => shop.admin.post("/api/channels/news/messages", {}), 1],
  ];
  for (const [path, write, total] of writes) {
    for (const isolate of embedded) await ok(caller.via(isolate).get(path));
    const before = await recordsVersion();
    await write();
    expect((await ok(caller.get(path))).total).toBe(total);
    await expect.poll(recordsVersion).toBeGreaterThan(before);
    await gateway.advance(LEASE_MS);
    expect((await ok(caller.via(embedded[1]).get(path))).total).toBe(total);
  }
});

test("a write does not wait for its announcement, which outlasts a failure of D1", async () => {
  const caller = await farCaller();
  const admin = shop.admin.via(outside[1]);
  await ok(caller.get(PRODUCTS));
  const before = await recordsVersion();
  store.answer = (response) =>
    gateway.probe({ faults: { d1: "throw" } }).then(() => json({ success: true, data: {} }, 201)(response));
  await ok(admin.post(PRODUCTS, {}));
  await expect.poll(async () => (await gateway.countCalls(() => sleep(150))).d1).toBeGreaterThan(0);
  expect(await recordsVersion()).toBe(before);
  await gateway.probe({ faults: {} });
  await expect.poll(recordsVersion).toBeGreaterThan(before);
});

test("writes to what no caching key reads announce nothing, until a role makes it read", async () => {
  const key = await cachingKey(SHOPPER);
  await ok(key.caller.get(PRODUCTS));
  const before = await recordsVersion();
  await times(10, () => ok(shop.admin.post(ORDERS, {})));
  await sleep(LEASE_MS);
  expect([await recordsVersion(), await outcomeOf(key.caller.get(PRODUCTS))]).toEqual([before, "hit"]);

  await ok(shop.admin.put(`/api/roles/${key.roleId}`, { permissions: { entities: { orders: ["read"] } } }));
  const widened = await recordsVersion();
  await ok(shop.admin.post(ORDERS, {}));
  await expect.poll(recordsVersion).toBeGreaterThan(widened);
});

test("the store's Cache-Status is appended to, and its hit is not counted as the gateway's", async () => {
  const { id, caller } = await cachingKey(READ_PRODUCTS);
  store.answer = json(listOf([]), 200, { "Cache-Status": "cdn; hit" });
  const status = async () => (await caller.via(outside[0]).get(PRODUCTS)).headers["cache-status"];
  expect(await status()).toBe("cdn; hit, fyso-gateway; fwd=miss; stored");
  for (const _ of [1, 2]) expect(await status()).toMatch(/^cdn; hit, fyso-gateway; hit; ttl=\d+$/);
  await expect
    .poll(async () => (await ok(shop.admin.get(`/api/activity?credential=${id}`))).credentials, { interval: 250 })
    .toMatchObject([{ passed: 1, cached: 2 }]);
});
