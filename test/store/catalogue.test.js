import { expect, test } from "vitest";
import { ok, statusOf } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { PRODUCTS, PUBLISHED } from "../support/workspace.js";

const { shop } = await useGateway();

const ENTITY = "/api/entities/products";
const add = (records) => ok(shop.admin.post(`${ENTITY}/import`, { records }));
const counts = async (caller, query) =>
  (await ok(caller.get(`${ENTITY}/values?${query}`))).map(({ value, count }) => [value, count]);

test("searchFields limits a search to visible fields and what is nested in them", async () => {
  await add([
    { id: "a", published: true, title: "Shirt", image: "https://a.example/men/1.png", maker: { cost_price: "men" } },
    { id: "b", published: true, title: "Coat", tags: ["Men"] },
    { id: "c", published: true, maker: { name: "Menlo" } },
  ]);
  const { caller } = await shop.publicKey(PUBLISHED);
  const found = async (fields) =>
    (await ok(caller.get(`${PRODUCTS}?search=men&searchFields=${fields}`))).items.map(({ id }) => id);
  expect([await found(""), await found("title,tags"), await found("maker")]).toEqual([["a", "b", "c"], ["b"], ["c"]]);
  expect(await statusOf(caller.get(`${PRODUCTS}?search=men&searchFields=maker.cost_price`))).toBe(403);
  expect(await statusOf(caller.get(`${PRODUCTS}?search=men&searchFields=a,,b`))).toBe(400);
});

test("values counts scalars under the caller's rules and the list's filters", async () => {
  const many = Array.from({ length: 300 }, (_, index) => `t${index}`);
  await add([
    { published: true, price: 1, tags: ["a", "a", "B", { cost_price: 1 }, null] },
    { published: true, price: 2, tags: ["a", "b", 7, true, "x".repeat(200)] },
    { published: true, price: 2, tags: "B", maker: { cost_price: 1 } },
    { published: true, price: 3, tags: ["B", ...many] },
    { published: false, price: 1, tags: ["draft", "a"] },
  ]);
  const { caller } = await shop.publicKey(PUBLISHED, { cacheSeconds: 60 });
  expect(await counts(caller, "field=tags&limit=5")).toEqual([
    ["B", 3],
    ["a", 2],
    [true, 1],
    [7, 1],
    ["b", 1],
  ]);
  expect(await counts(caller, "field=tags&filter.price=1")).toEqual([
    ["a", 1],
    ["B", 1],
  ]);
  expect(await counts(shop.admin, "field=price")).toEqual([
    [1, 2],
    [2, 2],
    [3, 1],
  ]);
  expect(await counts(caller, "field=maker")).toEqual([]);
  const statuses = ["field=maker.cost_price", "field=tags&filter.cost_price=1", "", "field=a&field=b"].map((query) =>
    statusOf(caller.get(`${ENTITY}/values?${query}`)),
  );
  expect(await Promise.all(statuses)).toEqual([403, 403, 400, 400]);
});

test("an admin empties an entity, and no other", async () => {
  await add(Array.from({ length: 2001 }, () => ({ published: true })));
  await shop.record({}, "orders");
  const { caller } = await shop.publicKey(PUBLISHED, { cacheSeconds: 60 });
  expect((await ok(caller.get(PRODUCTS))).total).toBe(2001);
  expect(await statusOf((await shop.platformKey({ products: ["delete"] })).caller.delete(ENTITY))).toBe(403);
  expect(await ok(shop.admin.delete(ENTITY))).toEqual({ deleted: 2001, remaining: 0 });
  expect((await ok(caller.get(PRODUCTS))).total).toBe(0);
  expect((await ok(shop.admin.get("/api/entities/orders/records"))).total).toBe(1);
});

test("emptying takes no filter and no list of ids, which it would disregard", async () => {
  await add([{ id: "a", status: "old" }, { id: "b" }]);
  expect(await statusOf(shop.admin.delete(`${ENTITY}?filter.status=old`))).toBe(400);
  expect(await statusOf(shop.admin.send("DELETE", ENTITY, { ids: ["a"] }))).toBe(400);
  expect((await ok(shop.admin.get(PRODUCTS))).total).toBe(2);
});

test("a value is given as it was written, control characters too", async () => {
  const codes = ["a\0b", "\u0001", "\u0001\0\u0002", "\0\u0001\u0001"];
  await add(codes.map((code) => ({ code })));
  expect((await counts(shop.admin, "field=code")).map(([value]) => value).sort()).toEqual(codes.sort());
});
