import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { ORDERS, PRODUCTS, PUBLISHED, SHOPPER } from "../support/workspace.js";

const { shop } = await useGateway();

const ALL = ["read", "create", "update", "delete"];
const userWith = (entities, fields) => shop.user({ permissions: { entities }, ...fields });
const keyWith = async (products) => (await shop.platformKey({ products })).caller;
const namesFor = async (caller, query = "") =>
  (await ok(caller.get(`${PRODUCTS}?${query}`))).items.map(({ name }) => name);
const stock = async (...records) => {
  const made = [];
  for (const record of records) made.push(await shop.record(record));
  return made;
};

test("a public key sees no draft, by any way of asking", async () => {
  const [, draft] = await stock(
    { name: "Mug", published: true, cost_price: 4 },
    { name: "Draft", published: false },
    { name: "Text", published: "true" },
    { name: "Pen", published: true },
  );
  const { caller } = await shop.publicKey(PUBLISHED);
  expect(await ok(caller.get(`${PRODUCTS}?limit=1&page=2`))).toMatchObject({
    items: [{ name: "Pen" }],
    total: 2,
    totalPages: 2,
  });
  for (const query of ["search=draft", "filter.published=false", `filter.id=${draft.id}`])
    expect(await ok(caller.get(`${PRODUCTS}?${query}`))).toMatchObject({ items: [], total: 0 });
  const [hidden, missing] = await Promise.all([draft.id, "none"].map((id) => caller.get(`${PRODUCTS}/${id}`)));
  expect([hidden.status, { ...hidden.error, requestId: "" }]).toEqual([404, { ...missing.error, requestId: "" }]);
  expect(Object.keys(hidden.headers)).toEqual(Object.keys(missing.headers));
  expect([
    await statusOf(caller.send("HEAD", `${PRODUCTS}/${draft.id}`)),
    await statusOf(caller.send("HEAD", PRODUCTS)),
  ]).toEqual([404, 200]);
  expect((await caller.get(PRODUCTS)).text).not.toContain("cost_price");
});

test("an order gets its owner and status from the rule, and only its owner sees it", async () => {
  const [ana, bo] = [await userWith(SHOPPER), await userWith(SHOPPER)];
  const order = await ok(ana.caller.post(ORDERS, '{"data":{"items":[{"n":12345678901234567890}]}}'));
  expect(order).toMatchObject({ customerId: ana.id, status: "new" });
  expect((await ana.caller.get(ORDERS)).text).toContain("12345678901234567890");
  expect(await ok(bo.caller.get(ORDERS))).toMatchObject({ items: [], total: 0 });
  expect(await statusOf(bo.caller.get(`${ORDERS}/${order.id}`))).toBe(404);
  for (const body of [{ customerId: ana.id }, { status: "paid" }])
    expect(await bo.caller.post(ORDERS, body)).toMatchObject({
      status: 403,
      error: { message: expect.stringContaining(Object.keys(body)[0]) },
    });
  expect(await statusOf(bo.caller.get("/api/entities/orders/export"))).toBe(403);
});

test.each([
  ["a == 1 and not (b != 'x' or c.d != true)", {}, { a: 1, b: "x", c: { d: true } }],
  ["(a == 1 and b == 2) or (a == 1.0 and c == null)", {}, { a: 1 }],
  ["a == 1 or b == 2", { b: 2 }, { b: 2 }],
  ["c.d == 1", { c: { e: 2 } }, { c: { e: 2, d: 1 } }],
  ["data.a == 1", {}, { data: { a: 1 } }],
  ["createdAt > '2020-01-01T00:00:00Z'", {}, {}],
])("a create under %s with %j stores %j", async (rowFilter, body, stored) => {
  const { id, createdAt, updatedAt, ...fields } = await ok(
    (await keyWith({ actions: ALL, rowFilter })).post(PRODUCTS, body),
  );
  expect(fields).toEqual(stored);
});

test.each([
  ["status == 'new'", { status: ["new", "paid"] }, "status"],
  ["status == 'new' and a == 1", { status: null }, "status"],
  ["a == 1 or b == 2", {}, "a, b"],
  ["c.d == 1", { c: [{ d: 1 }] }, "c.d"],
  ["n <= 5", '{"n":5.0000000000000000001}', "n"],
  ["id == 'mine'", { id: "mine" }, "row rule"],
])("a create under %s with %j is refused, naming %s", async (rowFilter, body, named) => {
  const answer = await (await keyWith({ actions: ALL, rowFilter })).post(PRODUCTS, body);
  expect(answer).toMatchObject({ status: 403, error: { message: expect.stringContaining(named) } });
  expect(await namesFor(shop.admin)).toEqual([]);
});

test("one and the same grant must allow the fields, and match before and after", async () => {
  const [open, paid] = await stock({ status: "open" }, { status: "paid" });
  const caller = await keyWith([
    { actions: ["update", "delete"], fields: ["status", "address"], rowFilter: "status in ('open', 'cancelled')" },
    { actions: ["update"], fields: ["status", "note"], rowFilter: "status == 'paid'" },
  ]);
  const patch = ({ id }, body) => statusOf(caller.patch(`${PRODUCTS}/${id}`, body));
  expect([
    await patch(open, { status: "paid" }),
    await patch(paid, { address: "x" }),
    await patch(open, { address: "x", note: "x" }),
    await statusOf(caller.delete(`${PRODUCTS}/${paid.id}`)),
  ]).toEqual([403, 404, 403, 404]);
  expect((await ok(shop.admin.get(PRODUCTS))).items).toEqual([open, paid]);
  expect(await ok(caller.patch(`${PRODUCTS}/${open.id}`, { status: "cancelled" }))).toEqual({ id: open.id });
  expect(await ok(caller.delete(`${PRODUCTS}/${open.id}`))).toEqual({ id: open.id });
});

test("of parallel updates that pass the rule only one at a time, one wins", async () => {
  const [{ id }] = await stock({});
  const caller = await keyWith({ actions: ["update"], rowFilter: "a == null or b == null" });
  const answers = await times(10, (index) => caller.patch(`${PRODUCTS}/${id}`, { [index % 2 ? "a" : "b"]: 1 }));
  expect(tally(answers)).toEqual({ 200: 5, 403: 5 });
});

test("a row has the fields of the grants that match it, and only fields shown on every row can be asked about", async () => {
  await stock({ name: "Own", seller: "me", cost: "secret" }, { name: "Other", seller: "you", cost: "secret" });
  const own = { actions: ["read"], rowFilter: "seller == 'me'" };
  for (const rowFilter of [undefined, "seller != null"]) {
    const caller = await keyWith([own, { actions: ["read"], fields: ["name"], rowFilter }]);
    expect((await ok(caller.get(PRODUCTS))).items.map(({ cost }) => cost)).toEqual(["secret", undefined]);
    expect([await namesFor(caller, "search=secret"), await namesFor(caller, "search=o&sort=name")]).toEqual([
      [],
      ["Other", "Own"],
    ]);
    for (const query of ["sort=cost", "filter.seller=me"])
      expect(await statusOf(caller.get(`${PRODUCTS}?${query}`))).toBe(403);
  }
});

test("the answer to a write shows what the read grants show of the resulting row", async () => {
  const [{ id }] = await stock({ name: "Mug", published: true, cost_price: 4 });
  const caller = await keyWith([PUBLISHED.products, { actions: ["update", "create"] }]);
  expect(Object.keys(await ok(caller.patch(`${PRODUCTS}/${id}`, { name: "Cup" })))).toEqual([
    "id",
    "name",
    "published",
    "createdAt",
    "updatedAt",
  ]);
  expect(await ok(caller.patch(`${PRODUCTS}/${id}`, { published: false }))).toEqual({ id });
  expect(await ok(caller.post(PRODUCTS, { name: "Draft" }))).toMatchObject({ name: "Draft" });
});

test("a variable without a usable value switches its grant off, even under not; its value is never parsed", async () => {
  const tricky = "x' or region != 'x";
  await stock({ name: "EU", region: "eu" }, { name: "None" }, { name: "Tricky", region: tricky, tenant: shop.id });
  const products = { actions: ["read"], rowFilter: "not region != $currentUser.metadata.region" };
  const user = await userWith({ products });
  for (const metadata of [{}, { region: null }, { region: "" }, { region: ["eu"] }, { region: {} }]) {
    await ok(shop.admin.patch(user.path, { metadata }));
    expect(await statusOf(user.caller.get(PRODUCTS)), JSON.stringify(metadata)).toBe(403);
  }
  await ok(shop.admin.patch(user.path, { metadata: { region: tricky } }));
  expect(await namesFor(user.caller)).toEqual(["Tricky"]);

  const grants = [
    { actions: ["read"], rowFilter: "owner != $currentUser" },
    { actions: ["read"], rowFilter: "tenant == $currentTenant" },
  ];
  for (const { caller } of [await shop.publicKey({ products: grants }), await shop.bot({ products: grants })])
    expect(await namesFor(caller)).toEqual(["Tricky"]);
  expect(
    await ok(shop.admin.post("/api/rules/preview", { entity: "products", rowFilter: products.rowFilter })),
  ).toEqual({ items: [], total: 0, switchedOffBy: "$currentUser.metadata.region" });
  expect(
    await ok(
      shop.admin.post("/api/rules/preview", { entity: "products", rowFilter: products.rowFilter, userId: user.id }),
    ),
  ).toMatchObject({ total: 1 });
});

test("the rules of many roles work together up to a stated limit, and are refused clearly past it", async () => {
  await stock({ name: "Mug", n: 199, tags: [199] }, { name: "Pen", n: 500 });
  const user = await shop.user();
  async function addRole(index) {
    const comparison = (n) => [`n == ${n}`, `${n} in tags`, `at < '2026-01-01T00:00:00Z'`][n % 3];
    const rowFilter = Array.from({ length: 20 }, (_, offset) => comparison(index * 20 + offset)).join(" or ");
    const role = await shop.role({ products: { actions: ALL, rowFilter } });
    await ok(shop.admin.post(`/api/roles/users/${user.id}/roles`, { roleId: role.id }));
  }
  await times(10, addRole);
  const filters = Array(20).fill("n = 199").join(" AND ");
  expect(await namesFor(user.caller, new URLSearchParams({ filters, search: "mug", sort: "name" }))).toEqual(["Mug"]);
  await addRole(10);
  expect(await user.caller.get(PRODUCTS)).toMatchObject({
    status: 403,
    error: { message: expect.stringContaining("200 comparisons") },
  });
});

test.each([
  [["read", "delete"], { deleted: true }],
  [["delete"], {}],
])("with %j, a DELETE under a rule is answered as without one", async (actions, more) => {
  for (const rule of [{}, { rowFilter: "name == 'Mug'" }]) {
    const { id } = await shop.record({ name: "Mug" });
    const { caller } = await shop.platformKey({ products: { actions, ...rule } });
    expect(await ok(caller.delete(`${PRODUCTS}/${id}`))).toEqual({ id, ...more });
  }
});
