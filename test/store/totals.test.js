import { expect, test } from "vitest";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { HIDE_COST, PRODUCTS } from "../support/workspace.js";

const { shop } = await useGateway();

const SIZE = 700;
const product = (index) => ({ id: `p${index}`, name: `Mug ${index}`, published: index % 10 > 0, cost_price: 1 });
const importing = (records, options, entity = "products") =>
  shop.admin.post(`/api/entities/${entity}/import`, { records, ...options });

/** Stores the products, and gives a caller who may read only the published ones. */
async function stock() {
  await ok(importing(Array.from({ length: SIZE }, (_, index) => product(index))));
  const products = { actions: ["read"], rowFilter: "published == true" };
  return (await shop.user({ permissions: { entities: { products } } })).caller;
}

test("total=false gives hasMore in place of the totals, also through hidden fields and row rules", async () => {
  const shopper = await stock();
  const { caller } = await shop.platformKey(HIDE_COST);
  for (const [who, count] of [
    [shop.admin, SIZE],
    [caller, SIZE],
    [shopper, 630],
  ]) {
    for (const query of ["", "search=mug&sort=name"]) {
      for (const [offset, hasMore] of [
        [0, true],
        [count - 11, true],
        [count - 10, false],
        [count, false],
      ]) {
        const path = `${PRODUCTS}?limit=10&offset=${offset}&${query}`;
        const { total, totalPages, ...page } = await ok(who.get(`${path}&total=true`));
        expect(total).toBe(count);
        expect(await ok(who.get(`${path}&total=false`))).toEqual({ ...page, hasMore });
      }
    }
    expect(await ok(who.get(`${PRODUCTS}?total=5`))).toEqual(await ok(who.get(PRODUCTS)));
  }
  const none = await ok(shop.admin.get("/api/entities/none/records?total=false"));
  expect(none).toEqual({ items: [], page: 1, limit: 20, hasMore: false });
});

test("a large total is exact after every kind of write", async () => {
  const shopper = await stock();
  const { admin } = shop;
  const steps = [
    [630, () => admin.get(PRODUCTS)],
    [631, () => admin.post(PRODUCTS, { published: true })],
    [631, () => admin.post(PRODUCTS, { published: false })],
    [630, () => admin.patch(`${PRODUCTS}/p1`, { published: false })],
    [630, () => admin.patch(`${PRODUCTS}/p2`, { name: "Cup" })],
    [631, () => admin.patch(`${PRODUCTS}/p0`, { published: true })],
    [630, () => admin.delete(`${PRODUCTS}/p3`)],
    [630, () => admin.delete(`${PRODUCTS}/p10`)],
    [630, () => importing([product(1)], {}, "others")],
    [632, () => importing([product(1), product(2), product(701), product(710)])],
    [631, () => importing([{ id: "p4" }, product(5)], { replace: true })],
    [0, () => admin.delete("/api/entities/products")],
    [1, () => importing([product(1)])],
  ];
  for (const [expected, write] of steps) {
    await ok(write());
    const lists = [admin.get(`${PRODUCTS}?filter.published=true&sort=name`), shopper.get(PRODUCTS)];
    expect(
      (await Promise.all(lists)).map(({ data }) => data.total),
      String(write),
    ).toEqual([expected, expected]);
  }
});

test("a total counts each record once, whether it has the value itself, in an array, or spelt otherwise", async () => {
  const long = "x".repeat(31);
  const states = [
    true,
    "true",
    [true, "true"],
    "live",
    "Live",
    "lïve",
    ["live", "draft"],
    "draft",
    null,
    long,
    `${long}x`,
  ];
  const records = [...states.map((state) => ({ state })), {}, { in: { state: "live" } }, { in: [{ state: "live" }] }];
  await ok(importing(records, {}, "states"));
  for (const [filters, expected] of [
    ["state = true", 3],
    ["state = 'true'", 2],
    ["state = live", 2],
    ["state in (live, draft)", 3],
    ["state != live", 12],
    ["in.state = live", 2],
    [`state = ${long}`, 1],
    [`state = ${long}x`, 1],
    [`state in (${long}, ${long}x)`, 2],
    ["state = gone", 0],
  ]) {
    const { total, items } = await ok(
      shop.admin.get(`/api/entities/states/records?${new URLSearchParams({ filters })}`),
    );
    expect([total, items.length], filters).toEqual([expected, expected]);
  }
});
