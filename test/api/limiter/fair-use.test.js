import { describe, expect, test } from "vitest";
import { inLanes, ok, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { LOGIN, PRODUCTS, READ_PRODUCTS, unique } from "../../support/workspace.js";

const ISOLATES = 3;
const { gateway, shop, store } = await useGateway({
  outsideStore: true,
  isolates: ISOLATES,
  vars: { ACCESS_LEASE_MS: "500" },
});
const [MINUTE, DAY] = [60_000, 86_400_000];

const from = (address, caller, index = 0) =>
  caller.via(gateway.isolates[index % ISOLATES]).with({ "CF-Connecting-IP": address });
const burst = async (address, { caller }, count) =>
  tally(await inLanes(16, count, (index) => from(address, caller, index).get(PRODUCTS)));
const objectOf = async (key) =>
  (await gateway.miniflare.getDurableObjectNamespace("LIMITER")).getByName(`key:${key.id}`);

describe("a visitor's limits", () => {
  test("are exact across isolates and eviction, cost the key nothing, and leave other visitors alone", async () => {
    const key = await shop.publicKey(READ_PRODUCTS, { rateLimitPerVisitorPerMin: 10, rateLimitPerVisitorPerDay: 15 });
    expect(await burst("203.0.113.1", key, 6)).toEqual({ 200: 6 });
    await gateway.miniflare.unsafeEvictDurableObject("gateway-0", "Limiter", { name: `key:${key.id}` });
    expect(await burst("203.0.113.1", key, 200)).toEqual({ 200: 4, 429: 196 });
    expect([await burst("2001:db8::1", key, 7), await burst("2001:db8::2", key, 7)]).toEqual([
      { 200: 7 },
      { 200: 3, 429: 4 },
    ]);

    await gateway.advance(MINUTE);
    expect(await burst("203.0.113.1", key, 20)).toEqual({ 200: 5, 429: 15 });
    const { error, headers } = await from("203.0.113.1", key.caller).get(PRODUCTS);
    expect([error.message, headers["x-ratelimit-limit"]]).toEqual([
      expect.stringContaining("This address has used its 15 requests a day"),
      "15",
    ]);
    expect([(await ok(shop.admin.get(`${key.path}/usage`))).today.used, store.requests.length]).toEqual([25, 25]);
    expect(await (await objectOf(key)).storedText()).not.toMatch(/203\.0|2001:/);

    await ok(shop.admin.patch(key.path, { rateLimitPerVisitorPerDay: null }));
    expect(await burst("203.0.113.1", key, 10)).toEqual({ 200: 5, 429: 5 });
  });

  test("keep a flood from reaching the object", async () => {
    const key = await shop.publicKey(READ_PRODUCTS, { rateLimitPerVisitorPerMin: 1 });
    await burst("203.0.113.1", key, 9);
    expect((await gateway.countCalls(() => burst("203.0.113.1", key, 200))).limiter).toBe(0);
  });

  test.each([{}, { rateLimitPerMin: 1_000_000 }])(
    "with blocks (%j) are passed by at most an eighth for each isolate",
    async (limits) => {
      const key = await shop.apiKey({ ...limits, rateLimitPerVisitorPerDay: 160 });
      const { limiter } = await gateway.countCalls(() =>
        inLanes(16, 600, (index) => ok(from(`10.0.0.${index % 100}`, key.caller, index).get(PRODUCTS))),
      );
      expect(limiter).toBeLessThan(300);
      const admitted = (await burst("203.0.113.1", key, 500))[200];
      expect(admitted).toBeGreaterThanOrEqual(160);
      expect(admitted).toBeLessThanOrEqual(160 + (ISOLATES * 160) / 8);
    },
  );

  test.each([{}, { rateLimitPerMin: 1_000_000 }])("are what a busy key's headers describe (%j)", async (limits) => {
    const key = await shop.apiKey({ ...limits, rateLimitPerVisitorPerMin: 80 });
    const readAs = (address) => from(address, key.caller).get(PRODUCTS);
    const keepBusy = () => times(16, (index) => readAs(`10.0.0.${index}`));
    for (const _ of ["this minute", "the next"]) {
      const windows = [];
      for (let index = 0; index < 40; index++) {
        if (index % 10 === 0) await keepBusy();
        const { headers } = await readAs("203.0.113.1");
        windows.push(`${headers["x-ratelimit-remaining"]} of ${headers["x-ratelimit-limit"]}`);
      }
      expect(windows).toEqual(windows.map((_, index) => `${79 - index} of 80`));
      await gateway.freshMinute();
    }
  });

  test("take bounded storage under many addresses, and clear earlier days", async () => {
    const object = await objectOf(await shop.apiKey());
    const limits = { perMinute: null, perDay: null, visitorPerDay: 1000 };
    expect(await object.chargeVisitors(58_000, limits)).toBe(58_000);
    const rows = await object.rowCount();
    expect(rows).toBeLessThan(50_000 + 4096 + 10);
    await gateway.advance(DAY);
    await object.chargeVisitors(1000, limits);
    expect(await object.rowCount()).toBeLessThan(rows - 900);
  });
});

test("userRateLimitPerMin holds for each user over all their tokens, on record routes only", async () => {
  const [first, second] = await times(2, () => shop.user({ permissions: { entities: READ_PRODUCTS } }));
  await shop.settings({ userRateLimitPerMin: 5 });
  const again = { caller: gateway.visitor.as(await shop.login(first.email)) };
  expect([
    await burst("10.0.0.1", first, 3),
    await burst("10.0.0.2", again, 9),
    await burst("10.0.0.1", second, 5),
  ]).toEqual([{ 200: 3 }, { 200: 2, 429: 7 }, { 200: 5 }]);
  expect(await statusOf(first.caller.get("/api/auth/me"))).toBe(200);
});

describe("an anonymous flood soon stops reaching D1", () => {
  const preflight = (caller, Host, Origin = "https://unlisted.example") =>
    caller.with({ Host, Origin }).send("OPTIONS", PRODUCTS);
  const floods = {
    "unknown tenants": (caller) => caller.with({ "X-Tenant-ID": unique("nobody") }).post(LOGIN, {}),
    "one unknown tenant": (caller) => caller.with({ "X-Tenant-ID": "nobody" }).post(LOGIN, {}),
    "unknown hosts": (caller) => caller.with({ Host: `${unique("nowhere")}.example` }).get("/api/auth/context"),
    "the shared host": (caller) => caller.get("/api/auth/context"),
    "preflights to unknown hosts": (caller) => preflight(caller, `${unique("nowhere")}.example`),
    "refused preflights": (caller) =>
      preflight(caller, `${shop.slug}.localhost`, `https://${unique("unlisted")}.example`),
  };

  test.each(Object.entries(floods))("of %s", async (_, request) => {
    await shop.settings({ allowedOrigins: ["https://a.example"] });
    const flooder = from("203.0.113.9", gateway.visitor);
    const Host = `${shop.slug}.localhost`;
    const realOnes = () => [
      flooder.with({ Host }).get("/api/auth/context"),
      preflight(flooder, Host, "https://a.example"),
    ];
    await Promise.all(realOnes());
    const { d1 } = await gateway.countCalls(() => inLanes(4, 400, () => request(flooder)));
    expect(d1).toBeLessThan(45);
    expect(await Promise.all(realOnes().map(statusOf))).toEqual([200, 204]);
  });

  test("while a tenant that was asked for too early works as soon as it is made", async () => {
    const slug = unique("early");
    const context = () => statusOf(gateway.visitor.with({ "X-Tenant-ID": slug }).get("/api/auth/context"));
    expect(await context()).toBe(404);
    await ok(gateway.operator.post("/api/auth/tenants", { slug, name: "Early" }));
    expect(await context()).toBe(200);
  });
});
