import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { generateKey } from "../../../src/identity/keys/format.ts";
import { inLanes, ok, refusalOf, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { LOGIN, PASSWORD, PRODUCTS, READ_PRODUCTS, unique } from "../../support/workspace.js";

const LEASE_MS = 1000;
const { gateway, shop, store } = await useGateway({ outsideStore: true, vars: { ACCESS_LEASE_MS: String(LEASE_MS) } });

async function logLineOf({ headers }) {
  const lines = () => gateway.logs.filter((line) => line.includes(headers["x-request-id"]));
  await expect.poll(lines).toHaveLength(1);
  return JSON.parse(lines()[0]);
}

test("while D1 is down, an expired lease is not used and nothing is a 401; then all recovers", async () => {
  const [warm, cold, user] = [await shop.publicKey(), await shop.publicKey(), await shop.user({ role: "admin" })];
  await ok(warm.caller.get(PRODUCTS));
  await gateway.advance(LEASE_MS);
  const attempts = () =>
    Promise.all([
      warm.caller.get(PRODUCTS),
      cold.caller.get(PRODUCTS),
      user.caller.get(PRODUCTS),
      shop.guest.post(LOGIN, { email: user.email, password: PASSWORD }),
      shop.guest.get("/health"),
    ]);

  const answers = await gateway.withFaults({ d1: "throw" }, attempts);
  expect(tally(answers)).toEqual({ 503: 5 });
  expect(store.requests).toHaveLength(1);
  expect(answers[0].text).not.toContain("injected");
  expect((await logLineOf(answers[0])).cause).toBe("injected d1 failure");
  expect(tally(await attempts())).toEqual({ 200: 5 });
});

test.each([
  ["throws", "throw"],
  ["has no entry", { answer: null }],
  ["has other content", { answer: '["https://unlisted.example"]' }],
  ["is slow", { delayMs: 5000 }],
])("when KV %s, the list still holds", async (_, kv) => {
  const origin = `https://${unique("listed")}.example`;
  const statuses = await gateway.withFaults({ kv }, async () => {
    const { caller } = await shop.publicKey(READ_PRODUCTS, { allowedOrigins: [origin] });
    return Promise.all(
      [origin, "https://unlisted.example"].map((Origin) => statusOf(caller.with({ Origin }).get(PRODUCTS))),
    );
  });
  expect(statuses).toEqual([200, 403]);
});

test("a list that KV lost is put back from D1", async () => {
  const Origin = "https://repaired.example";
  const { caller } = await gateway.withFaults({ kv: "throw" }, () =>
    shop.publicKey(READ_PRODUCTS, { allowedOrigins: [Origin] }),
  );
  const kv = await gateway.miniflare.getKVNamespace("ALLOWLISTS");
  const entries = async () => Promise.all((await kv.list()).keys.map(({ name }) => kv.get(name)));
  expect(await entries()).not.toContain(JSON.stringify([Origin]));
  await ok(caller.with({ Origin }).get(PRODUCTS));
  await expect.poll(entries).toContain(JSON.stringify([Origin]));
});

test("with a list in neither KV nor D1's reach, no origin passes", async () => {
  const { caller } = await shop.publicKey(READ_PRODUCTS, { allowedOrigins: ["https://unread.example"] });
  await ok(caller.get(PRODUCTS));
  const attempt = () => refusalOf(caller.with({ Origin: "https://other.example" }).get(PRODUCTS));
  expect(await gateway.withFaults({ kv: "throw", d1: "throw" }, attempt)).toBe("503 UNAVAILABLE");
  expect(await attempt()).toBe("403 ORIGIN_NOT_ALLOWED");
});

test.each(["throw", "overloaded", { delayMs: 6000 }])(
  "a limiter fault (%j) is a 503, never a free pass or a 429",
  async (limiter) => {
    const [key, { email }] = [await shop.publicKey(READ_PRODUCTS, { rateLimitPerMin: 100_000 }), await shop.account()];
    const attempts = () =>
      Promise.all([
        shop.guest.post(LOGIN, { email, password: PASSWORD }),
        ...Array.from({ length: 20 }, () => key.caller.get(PRODUCTS)),
      ]);
    expect(tally(await gateway.withFaults({ limiter }, attempts))).toEqual({ 503: 21 });
    expect(store.requests).toEqual([]);
    expect(tally(await attempts())).toEqual({ 200: 21 });
  },
);

test.each(["cold", "renewing"])("a caller that disconnects during a %s read hangs nobody", async (phase) => {
  const { caller } = await shop.publicKey();
  if (phase === "renewing") await ok(caller.get(PRODUCTS)).then(() => gateway.advance(LEASE_MS));
  const answers = await gateway.withFaults({ d1: { delayMs: 300 } }, async () => {
    const leaving = caller.send("GET", PRODUCTS, undefined, AbortSignal.timeout(100)).catch(() => "left");
    await sleep(50);
    return Promise.all([leaving, times(10, () => caller.get(PRODUCTS))]);
  });
  expect([answers[0], tally(answers[1])]).toEqual(["left", { 200: 10 }]);
});

test("a read that never ends holds up only the request that began it", async () => {
  const { caller } = await shop.publicKey();
  const stuck = new AbortController();
  await gateway.withFaults({ d1: { delayMs: 600_000 } }, async () => {
    caller.send("GET", PRODUCTS, undefined, stuck.signal).catch(() => {});
    await sleep(100);
  });
  expect(tally(await times(5, () => caller.get(PRODUCTS)))).toEqual({ 200: 5 });
  stuck.abort();
});

test("a flood of unknown keys soon stops reaching D1, while real keys from that address work, cold ones too", async () => {
  const from = (address, caller) => caller.with({ "CF-Connecting-IP": address }).get(PRODUCTS);
  const madeUp = () => gateway.visitor.as(generateKey({ JWT_SECRET: "a guess" }, "public_key").key);
  const [cold, revoked] = [await shop.publicKey(), await shop.publicKey()];
  await ok(shop.admin.delete(revoked.path));

  const { d1 } = await gateway.countCalls(async () => {
    expect(Object.keys(tally(await inLanes(8, 500, () => from("203.0.113.9", madeUp()))))).toEqual(["401", "429"]);
  });
  expect(d1).toBeLessThan(30);
  expect(await statusOf(from("203.0.113.9", cold.caller))).toBe(200);
  expect(await statusOf(from("203.0.113.9", revoked.caller))).toBe(401);
  expect(await statusOf(from("203.0.113.10", madeUp()))).toBe(401);
  expect((await gateway.countCalls(() => times(50, () => revoked.caller.get(PRODUCTS)))).d1).toBe(0);
});

test("each request writes one log line, with the true cause and without its query", async () => {
  const key = await shop.publicKey();
  const served = await key.caller.get(`${PRODUCTS}/abc?search=private`);
  expect(await logLineOf(served)).toEqual({
    requestId: served.headers["x-request-id"],
    tenant: shop.slug,
    principal: `public_key:${key.id}`,
    method: "GET",
    route: "/api/entities/:entity/records/:id",
    status: 200,
    ms: expect.any(Number),
  });
  await ok(shop.admin.delete(key.path));
  expect(await logLineOf(await key.caller.get(PRODUCTS))).toMatchObject({
    status: 401,
    code: "UNAUTHORIZED",
    cause: `revoked key ${key.id}`,
  });
});
