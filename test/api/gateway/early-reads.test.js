import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

// A store that notes its requests stands where the PostgreSQL Worker would.

const LEASE_MS = 1500;
const { gateway, shop, store } = await useGateway({
  outsideStore: true,
  vars: { ACCESS_LEASE_MS: String(LEASE_MS), RECORD_STORE_KIND: "postgres" },
  skipsLeases: true,
});

async function seenKey(fields) {
  const key = await shop.publicKey(READ_PRODUCTS, fields);
  await ok(key.caller.get(PRODUCTS));
  await gateway.advance(LEASE_MS);
  store.reset();
  return key;
}

const tripsOf = async (caller) =>
  Number((await caller.with({ "X-Probe-Trips": "?" }).get(PRODUCTS)).headers["x-probe-trips"]);

const whileD1IsDown = (work) => gateway.withFaults({ d1: "throw" }, work);

test("a read with its lease ended takes one round trip, time after time", async () => {
  const { caller } = await seenKey();
  for (let round = 0; round < 6; round++) {
    expect(await tripsOf(caller)).toBe(1);
    await gateway.advance(LEASE_MS);
  }
  expect(store.requests).toHaveLength(6);
});

test.each([
  ["revoked", (key) => shop.admin.delete(key.path), 401],
  ["over its limit", (key) => shop.admin.patch(key.path, { rateLimitPerDay: 1 }), 429],
])("a burst on a key that is %s gets nothing, and wastes at most four reads", async (_, change, status) => {
  const key = await seenKey();
  await ok(change(key));
  const burst = () => times(30, () => key.caller.get(PRODUCTS));
  expect(tally(await gateway.withFaults({ d1: { delayMs: 100 } }, burst))).toEqual({ [status]: 30 });
  expect(store.requests.length).toBeLessThanOrEqual(4);
});

test("while D1 is down a key wastes four reads, and starts early again a minute later", async () => {
  const { caller } = await seenKey();
  async function readTenTimes() {
    for (let count = 0; count < 10; count++) expect(await statusOf(caller.get(PRODUCTS))).toBe(503);
  }
  expect(await whileD1IsDown(() => gateway.countCalls(readTenTimes))).toMatchObject({ store: 4 });
  expect(await tripsOf(caller)).toBe(2);
  await gateway.advance(60_000);
  expect(await tripsOf(caller)).toBe(1);
});

test("an export waits for its checks", async () => {
  await ok(shop.admin.get(PRODUCTS));
  await gateway.advance(LEASE_MS);
  const exporting = async () => expect(await statusOf(shop.admin.get("/api/entities/products/export"))).toBe(503);
  expect(await whileD1IsDown(() => gateway.countCalls(exporting))).toMatchObject({ store: 0 });
});
