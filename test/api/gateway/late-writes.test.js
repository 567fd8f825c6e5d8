import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { json, listOf } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop, store } = await useGateway({
  outsideStore: true,
  isolates: 2,
  adjust: (worker, index) => ({
    ...worker,
    bindings: { ...worker.bindings, RECORD_STORE_TIMEOUT_MS: ["", "200"][index] },
  }),
});

const recordsVersion = () =>
  gateway.database.prepare("SELECT records_version FROM tenants WHERE id = ?").bind(shop.id).first("records_version");

test.each([
  ["times out", 504, () => {}],
  ["loses its connection", 502, (response) => response.destroy()],
  ["is given up by the store's own proxy", 504, json({}, 504)],
])("a write that %s and lands later does not leave the old row in the cache", async (_, status, fail) => {
  const { caller } = await shop.publicKey(READ_PRODUCTS, { cacheSeconds: 600, rateLimitPerMin: 600 });
  const price = async () => (await ok(caller.get(PRODUCTS))).items[0].price;
  const before = await recordsVersion();
  store.answer = fail;
  expect(await statusOf(shop.admin.via(gateway.isolates[1]).patch(`${PRODUCTS}/1`, { price: 2 }))).toBe(status);
  await expect.poll(recordsVersion).toBeGreaterThan(before);
  await gateway.advance(100);

  store.answer = json(listOf([{ id: "1", price: 1 }]));
  expect(await price()).toBe(1);
  store.answer = json(listOf([{ id: "1", price: 2 }]));
  await expect.poll(price, { interval: 100 }).toBe(2);
});
