import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop, store } = await useGateway({ outsideStore: true });
const [MINUTE, DAY] = [60_000, 86_400_000];

const usageOf = (key) => ok(shop.admin.get(`${key.path}/usage`));
const limited = (limits, entities = READ_PRODUCTS) => shop.publicKey(entities, limits);

test("of 300 parallel requests exactly 60 reach the store, and the refusals cost none of the day", async () => {
  const key = await limited();
  const answers = await times(300, () => key.caller.get(PRODUCTS));
  expect(tally(answers)).toEqual({ 200: 60, 429: 240 });
  expect(store.requests).toHaveLength(60);
  const remaining = answers
    .filter(({ success }) => success)
    .map(({ headers }) => Number(headers["x-ratelimit-remaining"]));
  expect(remaining.sort((a, b) => a - b)).toEqual([...Array(60).keys()]);
  expect(await usageOf(key)).toMatchObject({ minute: { used: 60, limit: 60 }, today: { used: 60, limit: 1000 } });
});

test("counts survive the eviction of the object", async () => {
  const key = await limited({ rateLimitPerMin: 3 });
  await times(2, () => key.caller.get(PRODUCTS));
  await gateway.miniflare.unsafeEvictDurableObject("gateway-0", "Limiter", { name: `key:${key.id}` });
  expect(tally(await times(3, () => key.caller.get(PRODUCTS)))).toEqual({ 200: 1, 429: 2 });
});

test("the headers describe the window with less left, and Retry-After the moment a request can pass", async () => {
  const key = await limited({ rateLimitPerMin: 2, rateLimitPerDay: 3 });
  const endOf = (length) => Math.ceil(gateway.now() / length) * length;
  async function next() {
    const { status, headers } = await key.caller.get(PRODUCTS);
    const reset = Number(headers["x-ratelimit-reset"]) * 1000;
    if (status === 429)
      expect(Math.abs(gateway.now() + headers["retry-after"] * 1000 - reset - 500)).toBeLessThan(1500);
    return [status, headers["x-ratelimit-limit"], headers["x-ratelimit-remaining"], reset];
  }
  expect([await next(), await next(), await next()]).toEqual([
    [200, "2", "1", endOf(MINUTE)],
    [200, "2", "0", endOf(MINUTE)],
    [429, "2", "0", endOf(MINUTE)],
  ]);
  await gateway.advance(MINUTE);
  expect([await next(), await next()]).toEqual([
    [200, "3", "0", endOf(DAY)],
    [429, "3", "0", endOf(DAY)],
  ]);
  await gateway.advance(DAY);
  expect((await next())[0]).toBe(200);
  expect((await usageOf(key)).days.map(({ count }) => count)).toEqual([...Array(28).fill(0), 3, 1]);
});

test("a request that fails any other check is not charged", async () => {
  const key = await limited({ allowedOrigins: ["https://a.example"] }, HIDE_COST);
  const { caller } = key;
  const refused = [
    caller.post(PRODUCTS, {}),
    caller.get("/api/entities/contacts/records"),
    caller.get(`${PRODUCTS}?sort=cost_price`),
    caller.get(`${PRODUCTS}?page=0`),
    caller.with({ Origin: "https://b.example" }).get(PRODUCTS),
    caller.with({ "X-Tenant-ID": "another" }).get(PRODUCTS),
  ];
  expect(await Promise.all(refused.map(statusOf))).toEqual([401, 403, 403, 400, 403, 403]);
  expect((await usageOf(key)).today.used).toBe(0);

  const writer = await shop.apiKey({ rateLimitPerDay: 5 });
  expect(await statusOf(writer.caller.post(PRODUCTS, "{"))).toBe(400);
  expect((await usageOf(writer)).today.used).toBe(0);
});

test("a flood on a spent key does not reach its object, and a raised limit frees it at once", async () => {
  const key = await limited({ rateLimitPerMin: 1 });
  await times(2, () => key.caller.get(PRODUCTS));
  const { limiter } = await gateway.countCalls(async () =>
    expect(tally(await times(200, () => key.caller.get(PRODUCTS)))).toEqual({ 429: 200 }),
  );
  expect(limiter).toBe(0);
  await ok(shop.admin.patch(key.path, { rateLimitPerMin: 2 }));
  expect(tally(await times(3, () => key.caller.get(PRODUCTS)))).toEqual({ 200: 1, 429: 2 });
});

test("a block is not spent in the next minute or under a lowered limit", async () => {
  const key = await limited({ rateLimitPerMin: 100_000, rateLimitPerDay: 1_000_000 });
  await times(100, () => key.caller.get(PRODUCTS));
  await gateway.freshMinute();
  await key.caller.get(PRODUCTS);
  expect(await usageOf(key)).toMatchObject({ minute: { used: 1 }, today: { used: 101 } });
  await times(100, () => key.caller.get(PRODUCTS));
  await ok(shop.admin.patch(key.path, { rateLimitPerMin: 101 }));
  expect(await statusOf(key.caller.get(PRODUCTS))).toBe(429);
});

test("an idle object erases itself once its counts have left the usage report, and no sooner", async () => {
  const key = await limited();
  await ok(key.caller.get(PRODUCTS));
  const object = (await gateway.miniflare.getDurableObjectNamespace("LIMITER")).getByName(`key:${key.id}`);
  const due = await object.alarmTime();
  expect((due - gateway.now()) / DAY).toBeCloseTo(31);

  await object.ringNow();
  await expect.poll(() => object.alarmTime()).toBe(due);
  expect((await usageOf(key)).today.used).toBe(1);

  await gateway.advance(31 * DAY);
  await object.ringNow();
  await expect.poll(() => object.rowCount()).toBe(0);
  expect(await object.alarmTime()).toBeNull();
});
