import { expect, test } from "vitest";
import { ok, statusOf } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { HIDE_COST, PRODUCTS, READ_PRODUCTS } from "../support/workspace.js";

const { shop } = await useGateway();

const MUG = {
  name: "Mug",
  cost_price: "secret",
  supplier: { name: "Pottery", cost_price: "secret" },
  variants: [{ cost_price: "secret", size: "L" }],
};
const ALL = ["read", "create", "update", "delete"];
const timestamps = { createdAt: expect.any(String), updatedAt: expect.any(String) };

const callerWith = async (rule, actions = ALL) => (await shop.platformKey({ products: { actions, ...rule } })).caller;
const totalOf = async (caller, query) => (await ok(caller.get(`${PRODUCTS}?${new URLSearchParams(query)}`))).total;

async function userWith(...grants) {
  const user = await shop.user();
  for (const products of grants)
    await ok(shop.admin.post(`/api/roles/users/${user.id}/roles`, { roleId: (await shop.role({ products })).id }));
  return user.caller;
}

test("excludeFields go from every answer, at any depth, and stay in the store", async () => {
  const { id } = await shop.record(MUG);
  const caller = await callerWith({ excludeFields: ["cost_price"] });
  const visible = { id, name: "Mug", supplier: { name: "Pottery" }, variants: [{ size: "L" }], ...timestamps };
  expect((await ok(caller.get(PRODUCTS))).items).toEqual([visible]);
  expect(await ok(caller.get(`${PRODUCTS}/${id}`))).toEqual(visible);
  expect(await ok(caller.put(`${PRODUCTS}/${id}`, { name: "Mug" }))).toEqual(visible);
  expect(await ok(shop.admin.get(`${PRODUCTS}/${id}`))).toMatchObject(MUG);
});

test("fields keeps only those and id; the envelope stays whole even where a hidden field shares its names", async () => {
  const { id } = await shop.record({ name: { en: "Mug" }, total: 7, data: 1, items: 2 });
  const paging = { total: 1, page: 1, limit: 20, totalPages: 1 };
  for (const rule of [
    { fields: ["name"] },
    { excludeFields: ["total", "data", "items", "success", "createdAt", "updatedAt"] },
  ]) {
    const caller = await callerWith(rule);
    expect(await ok(caller.get(PRODUCTS))).toEqual({ items: [{ id, name: { en: "Mug" } }], ...paging });
    expect(await ok(caller.get(`${PRODUCTS}/${id}`))).toEqual({ id, name: { en: "Mug" } });
    expect((await caller.get(`${PRODUCTS}/none`)).error).toMatchObject({
      code: "NOT_FOUND",
      message: expect.any(String),
    });
  }
});

test("filtering on, sorting by or writing a hidden field is a 403, in every spelling", async () => {
  const { id } = await shop.record(MUG);
  const caller = await callerWith({ excludeFields: ["cost_price"] });
  const queries = [
    "sort=cost_price",
    "sort=COST_PRICE",
    "filter.cost%5Fprice=1",
    "filter.supplier.cost_price=1",
    "filters=name+%3D+a+AND+cost_price%3E1",
  ];
  for (const query of queries) expect(await statusOf(caller.get(`${PRODUCTS}?${query}`)), query).toBe(403);
  for (const path of ["products", "products/export", `products/records/${id}/history`])
    expect(await statusOf(caller.get(`/api/entities/${path}`)), path).toBe(403);
  for (const body of [
    { cost_price: 1 },
    { data: { cost_price: null } },
    { a: [[{ cost_price: 1 }]] },
    { "a.cost_price": 1 },
    '{"cost\\u005fprice":1}',
  ]) {
    expect([
      await statusOf(caller.post(PRODUCTS, body)),
      await statusOf(caller.patch(`${PRODUCTS}/${id}`, body)),
    ]).toEqual([403, 403]);
  }
  const narrow = await callerWith({ fields: ["name"] });
  expect(
    await Promise.all(
      [
        narrow.get(`${PRODUCTS}?sort=price`),
        narrow.post(PRODUCTS, { price: 1 }),
        narrow.post(PRODUCTS, { data: { name: { a: 1 } } }),
      ].map(statusOf),
    ),
  ).toEqual([403, 403, 201]);
});

test("neither search nor a filter on a parent finds a hidden value", async () => {
  await shop.record({ ...MUG, "name.x": "secret" });
  const caller = await callerWith({ fields: ["name", "supplier", "variants"], excludeFields: ["cost_price"] });
  expect(await totalOf(shop.admin, { search: "secret" })).toBe(1);
  expect(await totalOf(caller, { search: "pottery" })).toBe(1);
  for (const query of [
    { search: "secret" },
    { filters: "supplier contains secret" },
    { filters: "variants contains secret" },
    { filters: "supplier > {" },
    { "filter.supplier": JSON.stringify(MUG.supplier) },
  ]) {
    expect(await totalOf(caller, query), JSON.stringify(query)).toBe(0);
  }
});

test("sorting by a parent does not order by the hidden value inside it", async () => {
  for (const cost_price of [2, 3, 1]) await shop.record({ name: `${cost_price}`, supplier: { cost_price } });
  const { items } = await ok((await callerWith({ excludeFields: ["cost_price"] })).get(`${PRODUCTS}?sort=supplier`));
  expect(items.map(({ name }) => name)).toEqual(["2", "3", "1"]);
});

test("two roles show what either shows, and nothing that both hide", async () => {
  const { id } = await shop.record({ ...MUG, cost_price: "top" });
  const caller = await userWith({ actions: ["read"], excludeFields: ["supplier", "variants"] }, HIDE_COST.products);
  expect(await ok(caller.get(`${PRODUCTS}/${id}`))).toEqual({
    id,
    name: "Mug",
    cost_price: "top",
    supplier: { name: "Pottery" },
    variants: [{ size: "L" }],
    ...timestamps,
  });
  expect(await Promise.all(["top", "pottery", "secret"].map((search) => totalOf(caller, { search })))).toEqual([
    1, 1, 0,
  ]);
  expect(await statusOf(caller.get(`${PRODUCTS}?sort=supplier.cost_price`))).toBe(403);
});

test("a grant to write does not reveal what the grant to read hides", async () => {
  const { id } = await shop.record(MUG);
  const caller = await userWith(HIDE_COST.products, ["create", "update"]);
  for (const answer of [await caller.get(PRODUCTS), await caller.patch(`${PRODUCTS}/${id}`, {})]) {
    expect(answer.status).toBe(200);
    expect(answer.text).not.toContain("secret");
  }
});

test("resolve is ignored for every caller, and ids stay ids", async () => {
  const supplier = await shop.record({ name: "secret" }, "suppliers");
  const { id } = await shop.record({ supplier: supplier.id });
  for (const entities of [READ_PRODUCTS, HIDE_COST, { "*": ["read"] }]) {
    const { caller } = await shop.platformKey(entities);
    expect((await ok(caller.get(`${PRODUCTS}?resolve=true&resolve_depth=2`))).items).toMatchObject([
      { supplier: supplier.id },
    ]);
    expect((await ok(caller.get(`${PRODUCTS}/${id}?resolve=true`))).supplier).toBe(supplier.id);
  }
});

test("a field's name may be in any script", async () => {
  const { id } = await shop.record({ 原価: "secret", año: 1 });
  const caller = await callerWith({ excludeFields: ["原価"] });
  expect((await ok(caller.get(`${PRODUCTS}?sort=a%C3%B1o`))).items).toEqual([{ id, año: 1, ...timestamps }]);
  expect(await totalOf(caller, { search: "secret" })).toBe(0);
});
