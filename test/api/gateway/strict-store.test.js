import { expect, test } from "vitest";
import { ok, refusalOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop, store } = await useGateway({
  outsideStore: true,
  isolates: 2,
  adjust: (worker, index) => ({
    ...worker,
    bindings: { ...worker.bindings, RECORD_STORE_STRICT: ["true", ""][index] },
  }),
});

const ENTITY = "/api/entities/products";
const CHANNEL = "/api/channels/news";
const WITH_CHANNELS = { scopes: ["records:read", "channels:read"] };

async function sent(answering) {
  await ok(answering);
  return store.requests.at(-1).url.slice("/v1".length);
}

test.each([
  [`${PRODUCTS}/1?_embed=orders&limit=1`, `${PRODUCTS}/1`],
  [`${PRODUCTS}?_embed=orders&limit=5&filter.name=a%26_embed%3Db`, `${PRODUCTS}?limit=5&filter.name=a%26_embed%3Db`],
  [`${ENTITY}/export?_embed=orders&limit=5&cursor=a;_embed=b`, `${ENTITY}/export?limit=5&cursor=a%3B_embed%3Db`],
  [`${ENTITY}/fields?_embed=orders`, `${ENTITY}/fields`],
  ["/api/entities?_embed=orders", "/api/entities"],
  [`${CHANNEL}/messages?_embed=orders&page=2`, `${CHANNEL}/messages?page=2`],
])("a reader of one entity who asks for %s is sent to %s", async (path, expected) => {
  const { caller } = await shop.publicKey(READ_PRODUCTS, WITH_CHANNELS);
  expect(await sent(caller.get(path))).toBe(expected);
});

test("the store's own paths and resolve are refused, and nothing is sent", async () => {
  const { caller } = await shop.publicKey(READ_PRODUCTS, WITH_CHANNELS);
  const paths = [`${PRODUCTS}/1/orders`, ENTITY, `${ENTITY}/export/orders`, `${CHANNEL}/messages/1/orders`];
  for (const path of [...paths, `${PRODUCTS}?resolve=true`])
    expect(await refusalOf(caller.get(path)), path).toBe("403 FORBIDDEN");
  expect(store.requests).toEqual([]);
});

test("hidden fields still cannot be named", async () => {
  const { caller } = await shop.publicKey(HIDE_COST);
  expect(await refusalOf(caller.get(`${PRODUCTS}?sort=cost_price`))).toBe("403 FORBIDDEN");
  expect(await sent(caller.get(`${PRODUCTS}?sort=name&_embed=orders`))).toBe(`${PRODUCTS}?sort=name`);
});

test("whoever may read everything reads freely, but only an admin's write keeps its parameters", async () => {
  const { caller } = await shop.platformKey({ "*": ["read"], products: ["delete"] });
  const [nested, cascading] = [`${PRODUCTS}/1/orders?_embed=users`, `${PRODUCTS}/1?_dependent=orders`];
  expect([await sent(caller.get(nested)), await sent(shop.admin.get(nested))]).toEqual([nested, nested]);
  expect(await sent(caller.delete(cascading))).toBe(`${PRODUCTS}/1`);
  expect(await sent(shop.admin.delete(cascading))).toBe(cascading);
});

test("without the setting, the store's own paths and parameters are passed on", async () => {
  const { caller } = await shop.publicKey(READ_PRODUCTS);
  const path = `${PRODUCTS}/1/orders?_embed=users`;
  expect(await sent(caller.via(gateway.isolates[1]).get(path))).toBe(path);
});
