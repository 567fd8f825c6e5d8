import { describe, expect, test } from "vitest";
import { useBothStores } from "../../support/both-stores.js";
import { inLanes, ok, statusOf, tally, times } from "../../support/http.js";
import {
  createWorkspace,
  HIDE_COST,
  LOGIN,
  PASSWORD,
  PRODUCTS,
  READ_PRODUCTS,
  unique,
} from "../../support/workspace.js";

// The probe counts round trips by the order of binding calls. Leases end only when a test moves the clock.

const LEASE_MS = 1500;
const { gateway, shop, store, embedded, outside } = await useBothStores({
  vars: { ACCESS_LEASE_MS: String(LEASE_MS) },
  skipsLeases: true,
});

const endLease = () => gateway.advance(LEASE_MS);
const usedBy = async (key) => (await ok(shop.admin.get(`${key.path}/usage`))).today.used;
const shopper = () => shop.user({ permissions: { entities: READ_PRODUCTS } });

async function tripsOf(caller, method = "GET") {
  const { status, headers } = await caller.with({ "X-Probe-Trips": "?" }).send(method, PRODUCTS);
  expect(status).toBeLessThan(300);
  return Number(headers["x-probe-trips"]);
}

describe.each([
  ["the embedded store", embedded[0], 0],
  ["an outside store", outside[0], 1],
])("with %s", (_, isolate, forStore) => {
  /** A key that this isolate has seen, from a listed origin. */
  async function seenKey(fields, entities = HIDE_COST) {
    const Origin = `https://${unique("shop")}.example`;
    const key = await shop.publicKey(entities, { allowedOrigins: [Origin], ...fields });
    const caller = key.caller.via(isolate).with({ Origin });
    return { ...key, caller, coldTrips: await tripsOf(caller) };
  }

  test("a key at the default limits: cold, then with its lease ended, then within it", async () => {
    const { caller, coldTrips } = await seenKey({ rateLimitPerVisitorPerMin: 10 });
    await endLease();
    expect([coldTrips, await tripsOf(caller), await tripsOf(caller)]).toEqual([
      2 + forStore,
      1 + forStore,
      1 + forStore,
    ]);
  });

  test("a cached page: one trip with the lease ended, and none on a busy key", async () => {
    const [quiet, busy] = await Promise.all(
      [{}, { rateLimitPerMin: 1e6, rateLimitPerDay: 1e9 }].map((limits) =>
        shop.publicKey(HIDE_COST, { cacheSeconds: 600, ...limits }),
      ),
    );
    await ok(quiet.caller.via(isolate).get(PRODUCTS));
    await endLease();
    expect(await tripsOf(quiet.caller.via(isolate))).toBe(1);
    await inLanes(4, 100, () => ok(busy.caller.via(isolate).get(PRODUCTS)));
    await expect.poll(() => tripsOf(busy.caller.via(isolate)), { interval: 10 }).toBe(0);
  });

  test("after another user's logout and password change, a key and a limited user's token stay known", async () => {
    await shop.settings({ userRateLimitPerMin: 100 });
    const [key, stays, leaves] = [await seenKey(), await shopper(), await shopper()];
    await Promise.all([stays, leaves].map(({ caller }) => ok(caller.via(isolate).get(PRODUCTS))));
    await ok(
      leaves.caller.post("/api/auth/tenant/change-password", { current_password: PASSWORD, new_password: PASSWORD }),
    );
    await ok(leaves.caller.post("/api/auth/tenant/logout"));
    for (const caller of [key.caller, stays.caller.via(isolate)]) {
      await endLease();
      expect(await tripsOf(caller)).toBe(1 + forStore);
    }
    expect(await statusOf(leaves.caller.via(isolate).get(PRODUCTS))).toBe(401);
  });

  test.each([
    ["a revocation", (key) => shop.admin.delete(key.path), 401],
    ["a narrowed role", (key) => shop.admin.put(`/api/roles/${key.roleId}`, { permissions: {} }), 403],
    ["other origins", (key) => shop.admin.patch(key.path, { allowedOrigins: ["https://other.example"] }), 403],
    ["a lowered limit", (key) => shop.admin.patch(key.path, { rateLimitPerMin: 1 }), 429],
    ["a lowered visitor limit", (key) => shop.admin.patch(key.path, { rateLimitPerVisitorPerDay: 1 }), 429],
  ])("after %s between two requests, a guess releases nothing and costs nothing", async (_, change, status) => {
    const keys = await Promise.all(
      [0, 600].map((cacheSeconds) => seenKey({ cacheSeconds, rateLimitPerVisitorPerDay: 9 })),
    );
    await gateway.freshMinute();
    for (const { caller } of keys) await ok(caller.get(PRODUCTS));
    await Promise.all(keys.map((key) => ok(change(key))));
    store.reset();
    for (const key of keys) {
      expect(tally(await times(5, () => key.caller.get(PRODUCTS)))).toEqual({ [status]: 5 });
      expect(await usedBy(key)).toBe(2);
    }
    expect(store.requests).toEqual([]);
  });

  test("a limit that was lowered or raised while the isolate slept is met exactly", async () => {
    const key = await seenKey();
    for (const [rateLimitPerDay, passing] of [
      [6, 5],
      [9, 3],
    ]) {
      await ok(shop.admin.patch(key.path, { rateLimitPerDay }));
      expect(tally(await times(20, () => key.caller.get(PRODUCTS)))).toEqual({ 200: passing, 429: 20 - passing });
      expect(await usedBy(key)).toBe(rateLimitPerDay);
    }
  });

  test("an unlisted origin on a cold isolate costs nothing", async () => {
    const key = await shop.publicKey(HIDE_COST, {
      allowedOrigins: [`https://${unique("shop")}.example`],
      rateLimitPerVisitorPerMin: 1,
    });
    expect(await statusOf(key.caller.via(isolate).with({ Origin: "https://other.example" }).get(PRODUCTS))).toBe(403);
    expect([await usedBy(key), store.requests]).toEqual([0, []]);
    await ok(key.caller.via(isolate).get(PRODUCTS));
  });

  test.each(["d1", "limiter"])(
    "while %s is down, neither a guess nor the cache answers, and nothing is charged",
    async (binding) => {
      for (const key of await Promise.all([0, 600].map((cacheSeconds) => seenKey({ cacheSeconds })))) {
        store.reset();
        await endLease();
        expect(await gateway.withFaults({ [binding]: "throw" }, () => statusOf(key.caller.get(PRODUCTS)))).toBe(503);
        expect([await usedBy(key), store.requests]).toEqual([1, []]);
      }
    },
  );
});

test("a guessed read under an older role is thrown away", async () => {
  await shop.record({ name: "Mug", cost_price: 4 });
  const key = await shop.publicKey();
  const caller = key.caller.via(embedded[0]);
  await ok(caller.get(PRODUCTS));
  await ok(
    gateway.operator
      .via(outside[0])
      .with({ "X-Tenant-ID": shop.slug })
      .put(`/api/roles/${key.roleId}`, { permissions: { entities: HIDE_COST } }),
  );
  const { status, text } = await caller.get(PRODUCTS);
  expect([status, text.includes("cost_price"), await usedBy(key)]).toEqual([200, false, 2]);
});

test("a write never runs ahead of its checks", async () => {
  const key = await shop.apiKey({ rateLimitPerMin: 9 });
  await ok(key.caller.get(PRODUCTS));
  await ok(shop.admin.delete(key.path));
  expect(await gateway.countCalls(() => key.caller.post(PRODUCTS, {}))).toMatchObject({ store: 0, limiter: 0 });
});

test("a preflight that passes on a known host waits for nothing", async () => {
  await shop.settings({ allowedOrigins: ["https://a.example"] });
  for (const Host of [`${shop.slug}.localhost`, "shared.example"]) {
    const browser = gateway.visitor.with({ Origin: "https://a.example", Host });
    await tripsOf(browser, "OPTIONS");
    await endLease();
    expect(await tripsOf(browser, "OPTIONS")).toBe(0);
  }
});

test("an isolate that slept through more logouts than are remembered looks a token up again", async () => {
  const { caller, id } = await shopper();
  await ok(caller.get(PRODUCTS));
  await gateway.database.batch([
    gateway.database.prepare("DELETE FROM sessions WHERE user_id = ?").bind(id),
    gateway.database
      .prepare("UPDATE tenants SET user_version = 101, changed_users = ? WHERE id = ?")
      .bind("x".repeat(800), shop.id),
  ]);
  await endLease();
  expect(await statusOf(caller.get(PRODUCTS))).toBe(401);
});

describe("a login", () => {
  /** A tenant with a list of origins, which the isolate `outside[0]` has never seen. */
  async function newSite() {
    const site = await createWorkspace(gateway);
    const Origin = `https://${unique("shop")}.example`;
    await site.settings({ allowedOrigins: [Origin] });
    const { email } = await site.account();
    const headers = { Origin, "CF-Connecting-IP": "203.0.113.7" };
    const logIn = (fields, more, caller = site.guest) =>
      caller
        .via(outside[0])
        .with({ ...headers, ...more })
        .post(LOGIN, { email, password: PASSWORD, ...fields });
    return { site, logIn };
  }

  async function tripsTo(status, logIn, fields, caller) {
    const answer = await logIn(fields, { "X-Probe-Trips": "?" }, caller);
    expect(answer.status).toBe(status);
    return Number(answer.headers["x-probe-trips"]);
  }

  test.each([
    ["a header", (site) => site.guest],
    ["the host", (site) => gateway.visitor.with({ Host: `${site.slug}.localhost` })],
    ["a public key", async (site) => (await site.publicKey()).caller],
  ])("with the tenant named by %s: cold, then with its lease ended, then within it", async (_, callerAt) => {
    const { site, logIn } = await newSite();
    const caller = await callerAt(site);
    const trips = () => tripsTo(200, logIn, {}, caller);
    const cold = await trips();
    await endLease();
    expect([cold, await trips(), await trips()]).toEqual([4, 3, 3]);
  });

  test("an unknown email takes the trips of a wrong password, and a head start counts once", async () => {
    const { logIn } = await newSite();
    await ok(logIn());
    expect(await tripsTo(401, logIn, { email: "nobody@example.com" })).toBe(2);
    for (let guess = 0; guess < 10; guess++) {
      await endLease();
      expect(await tripsTo(401, logIn, { password: "wrong" })).toBe(2);
    }
    expect(await tripsTo(429, logIn)).toBe(1);
  });

  test("a blocked IP address keeps its guesses, and soon costs one call a request", async () => {
    const { logIn } = await newSite();
    await times(60, () => logIn({ email: "nobody@example.com", password: "wrong" }));
    expect(tally(await times(12, () => logIn()))).toEqual({ 429: 12 });
    expect(await gateway.countCalls(() => logIn())).toMatchObject({ limiter: 1 });
    await gateway.advance(60_000);
    expect(tally(await times(11, () => logIn({ password: "wrong" })))).toEqual({ 401: 10, 429: 1 });
  });

  test.each([
    ["a suspension", (site) => gateway.operator.patch(`/api/auth/tenants/${site.id}`, { isActive: false }), 401],
    ["other origins", (site) => site.settings({ allowedOrigins: ["https://other.example"] }), 403],
  ])("after %s, a head start lets nobody in, and is not taken again", async (_, change, status) => {
    const { site, logIn } = await newSite();
    await ok(logIn());
    await change(site);
    expect(await statusOf(logIn())).toBe(status);
    await endLease();
    expect(await gateway.countCalls(() => logIn())).toMatchObject({ limiter: 0 });
  });

  test("a body past the limit is refused with the lease ended too", async () => {
    const { logIn } = await newSite();
    await ok(logIn());
    await endLease();
    expect(await statusOf(logIn({ password: "x".repeat(300_000) }))).toBe(413);
  });
});
