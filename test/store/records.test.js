import { describe, expect, test } from "vitest";
import { ok, statusOf, times } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { createWorkspace, HIDE_COST, PRODUCTS } from "../support/workspace.js";

const { gateway, shop } = await useGateway();

const list = (query) => shop.admin.get(`${PRODUCTS}?${new URLSearchParams(query)}`);
const namesOf = async (query) => (await ok(list(query))).items.map(({ name }) => name);

test("a record is created, changed field by field, and deleted", async () => {
  const created = await shop.record({ data: { name: "Mug", price: 12, id: "chosen" } });
  expect(created).toEqual({
    id: expect.stringMatching(/^[0-9a-f-]{36}$/),
    name: "Mug",
    price: 12,
    createdAt: created.updatedAt,
    updatedAt: expect.any(String),
  });
  const path = `${PRODUCTS}/${created.id}`;
  await Promise.all([
    shop.admin.put(path, { price: null, createdAt: "never" }),
    shop.admin.patch(path, { data: 1, stock: 3 }),
  ]);
  expect(await ok(shop.admin.get(path))).toEqual({
    ...created,
    price: null,
    data: 1,
    stock: 3,
    updatedAt: expect.any(String),
  });
  expect(await statusOf(shop.admin.get(`/api/entities/contacts/records/${created.id}`))).toBe(404);
  await ok(shop.admin.delete(path));
  expect(
    await Promise.all([shop.admin.get(path), shop.admin.patch(path, {}), shop.admin.delete(path)].map(statusOf)),
  ).toEqual([404, 404, 404]);
  expect(await ok(list({ search: "mug" }))).toEqual({ items: [], total: 0, page: 1, limit: 20, totalPages: 0 });
});

test("parallel updates of one record lose no field, and parallel creates are all counted", async () => {
  const { id } = await shop.record({});
  await times(30, (index) =>
    Promise.all([ok(shop.admin.patch(`${PRODUCTS}/${id}`, { [`f${index}`]: index })), shop.record({})]),
  );
  expect(Object.keys(await ok(shop.admin.get(`${PRODUCTS}/${id}`)))).toHaveLength(33);
  expect((await ok(list({}))).total).toBe(31);
});

test("tenants are kept apart, even with the same ids and words", async () => {
  const other = await createWorkspace(gateway);
  await ok(
    other.admin.post("/api/entities/products/import", {
      records: [{ id: "a", name: "Their mug", theirs: 1 }, { id: "b" }],
    }),
  );
  await ok(shop.admin.post("/api/entities/products/import", { records: [{ id: "a", name: "Our mug" }] }));
  for (const query of [{}, { search: "mug" }, { "filter.id": "a" }, { sort: "theirs" }])
    expect(await namesOf(query)).toEqual(["Our mug"]);
  for (const path of ["export", "fields"])
    expect((await shop.admin.get(`/api/entities/products/${path}`)).text).not.toMatch(/their/i);
  expect([
    await statusOf(shop.admin.delete(`${PRODUCTS}/b`)),
    await statusOf(shop.admin.delete(`${PRODUCTS}/a`)),
  ]).toEqual([404, 200]);
  expect((await ok(other.admin.get(PRODUCTS))).total).toBe(2);
});

test("text that a database could trip over is stored, found and sorted", async () => {
  const names = ["a\0b", "a\u0001", "a\\b", 'a"{},', "a%_", "a'); --", "a?$1"];
  for (const name of names) await shop.record({ name, [name]: 1 });
  for (const name of names)
    expect([await namesOf({ "filter.name": name }), await namesOf({ search: name })]).toEqual([
      [name],
      expect.arrayContaining([name]),
    ]);
  expect([await namesOf({ search: "a__" }), (await namesOf({ sort: "name" })).length]).toEqual([[], names.length]);
});

test("numbers keep every digit through storing, changing, filtering and hiding", async () => {
  const written = '"big":9007199254740993,"long":0.12345678901234567890,"huge":1e400,"__proto__":1.0';
  const { id } = await shop.record(`{${written},"cost_price":1}`);
  await ok(shop.admin.patch(`${PRODUCTS}/${id}`, { name: "Mug" }));
  expect((await (await shop.publicKey(HIDE_COST)).caller.get(PRODUCTS)).text).toContain(`${written},"name"`);
  expect([
    await namesOf({ "filter.big": "9007199254740993" }),
    await namesOf({ "filter.big": "9007199254740992" }),
  ]).toEqual([["Mug"], []]);
});

test("a record of 1 MiB is kept, and one that outgrows a row is refused whole", async () => {
  const { id } = await shop.record({ a: "x".repeat(1024 * 1024 - 20) });
  expect(await statusOf(shop.admin.patch(`${PRODUCTS}/${id}`, { b: "x".repeat(1_000_000) }))).toBe(413);
  expect(await ok(shop.admin.get(`${PRODUCTS}/${id}`))).not.toHaveProperty("b");
  const multiplying = {
    ["k".repeat(400_000)]: Object.fromEntries(Array.from({ length: 20_000 }, (_, index) => [index, "v"])),
  };
  expect(await statusOf(shop.admin.post(PRODUCTS, multiplying))).toBe(413);
});

test("a long name over a long array, and a string of nothing but escapes, are checked and stored", async () => {
  const { caller } = await shop.platformKey({ products: { actions: ["create"], excludeFields: ["cost_price"] } });
  const repeating = { ["k".repeat(400_000)]: Array(50_000).fill({ a: "v" }) };
  for (const fields of [repeating, { a: "\n".repeat(450_000) }])
    expect(await statusOf(caller.post(PRODUCTS, fields))).toBe(201);
});

test("pages have no gaps or repeats, also among equal values", async () => {
  await times(105, (index) => shop.record({ name: `${index}`, price: 1 }));
  const pages = await times(3, (index) => namesOf({ sort: "price", limit: 50, page: index + 1 }));
  expect(new Set(pages.flat()).size).toBe(105);
  expect(await ok(list({ limit: 500 }))).toMatchObject({
    items: { length: 100 },
    total: 105,
    limit: 100,
    totalPages: 2,
  });
  expect(await ok(list({ offset: 100, "filter.price": 1 }))).toMatchObject({
    items: { length: 5 },
    total: 105,
    page: 6,
  });
  expect(await ok(list({ page: 99, "filter.price": 1 }))).toMatchObject({ items: [], total: 105 });
});

describe("a list", () => {
  const RECORDS = [
    { name: "red mug", price: 9, zip: "010", sale: true, maker: { city: "ΑΘΗΝΑΣ" } },
    { name: "Salt and Pepper", price: 10, zip: "10", sale: false, tags: ["Straße", "100%"] },
    { name: "ÉCLAIR tin", price: 100.5, sale: null },
    { name: "O'Brien_cup", price: "ask" },
  ];
  const cases = [
    [{ sort: "price", order: "DESC" }, [3, 2, 1, 0]],
    [{ sort: "name" }, [2, 3, 0, 1]],
    [{ sort: "zip", order: "desc" }, [1, 0, 2, 3]],
    [{ order: "desc", search: "", sort: "", filters: "" }, [3, 2, 1, 0]],
    [{ filters: "price >= 10" }, [1, 2]],
    [{ filters: "price<10 and name CONTAINS red mug" }, [0]],
    [{ filters: "price != 10" }, [0, 2, 3]],
    [{ filters: 'name = "Salt and Pepper"' }, [1]],
    [{ filters: "name contains o'brien" }, [3]],
    [{ filters: 'price = "10"' }, []],
    [{ filters: "sale = null" }, [2, 3]],
    [{ filters: "sale != true" }, [1, 2, 3]],
    [{ filters: "maker.city contains αθηνας" }, [0]],
    [{ filters: "tags contains STRASSE AND createdAt > 2020-01-01" }, [1]],
    [{ "filter.zip": "10", "filter.sale": "false" }, [1]],
    [{ "filter.price": "10.0" }, [1]],
    [{ "filter.sale": "1" }, []],
    [{ search: "e\u0301clair" }, [2]],
    [{ search: "%" }, [1]],
    [{ search: "_" }, [3]],
    [{ search: "name" }, []],
    [{ search: "x".repeat(500) }, []],
    [{ filters: Array(20).fill("price = 9").join(" AND "), search: "mug", sort: "name" }, [0]],
  ];

  test("is filtered, searched and sorted as documented", async () => {
    for (const record of RECORDS) await shop.record(record);
    for (const [query, expected] of cases)
      expect(await namesOf(query), JSON.stringify(query)).toEqual(expected.map((index) => RECORDS[index].name));
  });

  test.each([
    "page=0",
    "limit=x",
    "offset=-1",
    "order=up",
    "sort=-price",
    "sort=a..b",
    "sort=a'b",
    "limit=1&limit=2",
    "filter.=1",
    "filters=price",
    "filters=price >",
    "filters=a == 1",
    'filters=a = "b',
    "filters=a = 1 AND",
    "filters=a = AND b = 1",
    "filters=name = salt and pepper",
    "filters=a in ()",
    "filters=a in (1, 2",
    'filters=a in ("1" 2)',
    `filters=a in (${Array(101).fill(1)})`,
    `search=${"x".repeat(2001)}`,
  ])("refuses %s", async (query) => expect(await statusOf(list(query))).toBe(400));
});

test("channels keep messages apart from records", async () => {
  const message = await ok(shop.admin.post("/api/channels/products/messages", { text: "Hello" }));
  expect(await ok(shop.admin.get("/api/channels"))).toEqual([{ name: "products" }]);
  expect((await ok(shop.admin.get("/api/channels/products/messages?search=hello"))).items).toEqual([message]);
  expect(await ok(shop.admin.get("/api/entities"))).toEqual([]);
  expect(await statusOf(shop.admin.get(`${PRODUCTS}/${message.id}`))).toBe(404);
});
