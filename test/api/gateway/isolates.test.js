import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { inLanes, ok, tally, times } from "../../support/http.js";
import { json, listOf } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

// Four gateway Workers that share D1, KV and the objects, as the isolates of a deployment do.

const LEASE_MS = 1000;
const { gateway, shop, store } = await useGateway({
  isolates: 4,
  outsideStore: true,
  vars: { ACCESS_LEASE_MS: String(LEASE_MS) },
});
const UNLIMITED = { rateLimitPerMin: 1_000_000, rateLimitPerDay: 1_000_000_000 };

const spread = (caller, index) => caller.via(gateway.isolates[index % 4]).get(PRODUCTS);

describe("once a change has answered, no request that starts later has the old access, in any isolate", () => {
  const publicKey = () => shop.publicKey(READ_PRODUCTS, { ...UNLIMITED, allowedOrigins: ["https://a.example"] });
  const cachingKey = () => shop.publicKey(READ_PRODUCTS, { ...UNLIMITED, cacheSeconds: 600 });
  const user = () => shop.user({ permissions: { entities: READ_PRODUCTS } });

  test.each([
    ["revoking", publicKey, (key) => shop.admin.delete(key.path)],
    ["revoking a caching key", cachingKey, (key) => shop.admin.delete(key.path)],
    [
      "narrowing a caching key's role",
      cachingKey,
      (key) => shop.admin.put(`/api/roles/${key.roleId}`, { permissions: { entities: HIDE_COST } }),
    ],
    ["narrowing a user", user, ({ path }) => shop.admin.patch(path, { permissions: { entities: HIDE_COST } })],
    ["rotating", publicKey, (key) => shop.admin.post(`${key.path}/rotate`)],
    [
      "narrowing a role",
      publicKey,
      (key) => shop.admin.put(`/api/roles/${key.roleId}`, { permissions: { entities: HIDE_COST } }),
    ],
    ["changing the origins", publicKey, (key) => shop.admin.patch(key.path, { allowedOrigins: ["https://b.example"] })],
    ["logging out", user, ({ caller }) => caller.post("/api/auth/tenant/logout")],
    [
      "changing the tenant's origins",
      user,
      () => shop.admin.put(`/api/auth/tenants/${shop.id}/settings`, { allowedOrigins: ["https://b.example"] }),
    ],
    ["revoking a bot", () => shop.bot(READ_PRODUCTS), ({ id }) => shop.admin.post(`/api/auth/bots/${id}/revoke`)],
  ])("%s", async (_, create, change) => {
    store.answer = json(listOf([{ id: "1", cost_price: 4 }]));
    const holder = await create();
    const caller = holder.caller.with({ Origin: "https://a.example" });
    const hasOldAccess = async (lane) => (await spread(caller, lane)).text.includes("cost_price");
    expect(await times(4, hasOldAccess)).toEqual([true, true, true, true]);

    let hasAnswered = false;
    const load = times(8, async (lane) => {
      const later = [];
      while (later.length < 10) {
        const startsLater = hasAnswered;
        const result = await hasOldAccess(lane);
        if (startsLater) later.push(result);
      }
      return later;
    });
    try {
      await ok(change(holder));
    } finally {
      hasAnswered = true;
    }
    expect((await load).flat()).toEqual(Array(80).fill(false));
  });

  test("a lease counts from before its read, however late the answer comes", async () => {
    const key = await publicKey();
    const [, slow] = gateway.isolates;
    const probeOne = (faults) => gateway.visitor.via(slow).post("/__probe", { faults });
    await probeOne({ d1: { delayMs: LEASE_MS * 0.8 } });
    const begunBefore = key.caller.via(slow).get(PRODUCTS);
    await sleep(100);
    await ok(shop.admin.delete(key.path));
    await probeOne({});
    expect((await key.caller.via(slow).get(PRODUCTS)).status).toBe(401);
    await begunBefore;
  });
});

describe("limits across isolates", () => {
  async function admittedOf(limits, requests) {
    const { caller } = await shop.publicKey(READ_PRODUCTS, { ...UNLIMITED, ...limits });
    const statuses = tally(await inLanes(16, requests, (index) => spread(caller, index)));
    expect(statuses).toEqual({ 200: store.requests.length, 429: requests - store.requests.length });
    return statuses[200];
  }

  test.each([60, 600])("a limit of %i a minute is met exactly", async (limit) => {
    expect(await admittedOf({ rateLimitPerMin: limit }, limit + 200)).toBe(limit);
  });

  test.each(["rateLimitPerMin", "rateLimitPerDay"])(
    "a high %s is never passed, and at least 98 in 100 are served",
    async (name) => {
      const admitted = await admittedOf({ [name]: 3000 }, 3400);
      expect(admitted).toBeLessThanOrEqual(3000);
      expect(admitted).toBeGreaterThanOrEqual(2940);
    },
  );

  test("what an isolate borrowed and did not use goes back, and is served by another", async () => {
    const { caller } = await shop.publicKey(READ_PRODUCTS, { ...UNLIMITED, rateLimitPerDay: 1500 });
    await inLanes(8, 90, (index) => spread(caller, 1 + (index % 3)));
    await inLanes(16, 1500, () => spread(caller, 0));
    await expect.poll(async () => times(20, () => spread(caller, 0)).then(() => store.requests.length)).toBe(1500);
    expect(tally(await times(40, (index) => spread(caller, index)))).toEqual({ 429: 40 });
  });
});

describe("the cost of a request, in calls to bindings", () => {
  test("a cold public key takes one D1 round trip, one KV read and one object call", async () => {
    const key = await shop.publicKey(READ_PRODUCTS, { allowedOrigins: ["https://cold.example"] });
    const calls = await gateway.countCalls(() => ok(spread(key.caller.with({ Origin: "https://cold.example" }), 2)));
    expect(calls).toEqual({ d1: 1, kv: 1, limiter: 1, store: 1 });
  });

  test("a busy key takes at most one call in twenty requests", async () => {
    const key = await shop.publicKey(READ_PRODUCTS, { ...UNLIMITED, allowedOrigins: ["https://a.example"] });
    const run = (count) => inLanes(16, count, () => ok(spread(key.caller.with({ Origin: "https://a.example" }), 1)));
    await run(300);
    const { d1, kv, limiter } = await gateway.countCalls(() => run(2000));
    expect((d1 + kv + limiter) / 2000).toBeLessThanOrEqual(0.05);
  });

  test("1,000 warm credentials of a tenant share its renewals, also after a pause", async () => {
    const keys = await inLanes(8, 1000, () => shop.apiKey());
    const run = () => inLanes(16, 1000, (index) => ok(spread(keys[index].caller, 1)));
    await run();
    await gateway.advance(5 * LEASE_MS);
    const start = Date.now();
    const { d1 } = await gateway.countCalls(() => run().then(run));
    expect(d1).toBeLessThanOrEqual(3 * Math.ceil((Date.now() - start) / 1000));
  });
});
