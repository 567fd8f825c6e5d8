import { expect, inject, test } from "vitest";
import { ok, statusOf, times } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { createWorkspace, HIDE_COST, PRODUCTS, PUBLISHED, READ_PRODUCTS } from "../support/workspace.js";

const { gateway, shop } = await useGateway();

const ENTITY = "/api/entities/products";
const send = (records, options) => shop.admin.post(`${ENTITY}/import`, { records, ...options });
const stored = async () => (await ok(shop.admin.get(`${PRODUCTS}?limit=100`))).items;

test("an import keeps ids and dates, lists follow those dates, and ids are unique only within an entity", async () => {
  const old = { id: "mug", name: "Mug", createdAt: "2020-01-01T01:00:00+02:00", updatedAt: "2021-01-01T00:00:00.000Z" };
  const newer = await shop.record({ name: "Pen" });
  expect(await ok(send([{ id: 7, createdAt: "2020-01-01" }, old, {}]))).toEqual({ created: 3, updated: 0 });
  expect(await stored()).toMatchObject([old, { id: "7" }, newer, {}]);
  await ok(shop.admin.post("/api/channels/news/import", { records: [{ ...old, name: "News" }] }));
  await ok(shop.admin.post("/api/entities/orders/import", { records: [{ ...old, name: "Order" }] }));
  expect(await ok(shop.admin.get(`${PRODUCTS}/mug`))).toEqual(old);
});

test("a record with the same key is updated, and a repeat changes nothing, also in parallel", async () => {
  const records = [
    { sku: "A", price: 1, name: "Mug" },
    { sku: "a", price: 2 },
    { sku: 1 },
    { sku: "1" },
    { sku: "x".repeat(300) },
  ];
  await times(4, () => ok(send(records, { key: "sku" })));
  const before = await stored();
  await gateway.advance(1000);
  expect(await ok(send(records, { key: "sku" }))).toEqual({ created: 0, updated: 5 });
  expect([before.length, await stored()]).toEqual([5, before]);

  await ok(send([{ sku: "A", price: 3 }], { key: "sku" }));
  expect((await stored())[0]).toMatchObject({
    id: before[0].id,
    name: "Mug",
    price: 3,
    createdAt: before[0].createdAt,
  });
  await ok(send([{ id: before[0].id, price: 4 }], { replace: true }));
  expect((await ok(shop.admin.get(`${PRODUCTS}?filter.price=4`))).items.map(Object.keys)).toEqual([
    ["id", "price", "createdAt", "updatedAt"],
  ]);
  expect((await ok(shop.admin.get(`${PRODUCTS}?search=mug`))).total).toBe(0);
});

test.each([
  [[{ id: "a/b" }], "id", 400, "records.1.id"],
  [[{ id: "" }], "id", 400, "records.1.id"],
  [[{ createdAt: "yesterday" }], "id", 400, "records.1.createdAt"],
  [["text"], "id", 400, "records.1"],
  [[{ id: "x" }, { id: "x" }], "id", 400, "records.2.id"],
  [[{ name: "No key" }], "sku", 400, "records.1.sku"],
  [[{ sku: "new" }], "sku", 400, "records.1.sku"],
  [[{ sku: "twice" }], "sku", 409, "records.1.sku"],
  [[{ sku: "other", id: "one" }], "sku", 409, "records.1.id"],
  [[{ sku: "once", id: "other" }], "sku", 409, "records.1.id"],
  [[], "a b", 400, "key"],
])("with %j by %s among them, nothing is stored", async (bad, key, status, path) => {
  await ok(send([{ id: "one", sku: "once" }, { sku: "twice" }, { sku: "twice" }]));
  expect(await send([{ sku: "new" }, ...bad], { key })).toMatchObject({ status, error: { details: [path] } });
  expect(await stored()).toHaveLength(3);
});

test("an import has limits, and takes a body as any other route does", async () => {
  expect([
    await statusOf(send(Array(5001).fill({}))),
    await statusOf(send([{ a: "x".repeat(1_900_000) }])),
    await statusOf(send([{ a: "x".repeat(1_100_000) }, { a: "x".repeat(1_100_000) }])),
    await statusOf(send([], { keys: "id" })),
  ]).toEqual([400, 413, 413, 400]);
  const deep = `${'{"a":'.repeat(31)}{"n":12345678901234567890}${"}".repeat(31)}`;
  await ok(shop.admin.post(`${ENTITY}/import`, Buffer.from(`\ufeff{"records":[${deep}]}`, "utf16le")));
  expect((await shop.admin.get(`${ENTITY}/export`)).text).toContain(deep.slice(1, -1));
});

test("an export skips and repeats no untouched record, whatever is written meanwhile", async () => {
  const ids = Array.from({ length: 30 }, (_, index) => `p${index}`);
  await ok(send(ids.map((id) => ({ id }))));
  const seen = [];
  for (let cursor = "", turn = 0; cursor !== null; turn++) {
    const page = await shop.admin.get(`${ENTITY}/export?limit=7&cursor=${cursor}`);
    seen.push(...page.data.map(({ id }) => id));
    cursor = page.nextCursor;
    await ok(shop.admin.delete(`${PRODUCTS}/${page.data.at(-1).id}`));
    await ok(send([{ createdAt: "2001-01-01" }, { id: "p25", createdAt: `200${turn}-01-01` }]));
  }
  expect(seen.filter((id) => ids.includes(id))).toEqual(ids);
  expect(await statusOf(shop.admin.get(`${ENTITY}/export?cursor=x`))).toBe(400);
});

test("an export's cursor tells nothing of other tenants' records", async () => {
  const other = await createWorkspace(gateway);
  const page = (cursor = "", { admin } = shop) => admin.get(`${ENTITY}/export?limit=1&cursor=${cursor}`);
  await ok(send([{ id: "a" }]));
  await ok(other.admin.post(`${ENTITY}/import`, { records: Array(50).fill({}) }));
  await ok(send([{ id: "b" }, { id: "c" }]));
  const first = (await page()).nextCursor;
  const second = (await page(first)).nextCursor;
  expect(await page(second)).toMatchObject({ data: [{ id: "c" }], nextCursor: null });
  if (!inject("postgresUrl")) return expect([first, second]).toEqual(["1", "2"]);

  expect([first.length, second.length]).toEqual([48, 48]);
  expect((await page()).nextCursor).not.toBe(first);
  const altered = (first.startsWith("A") ? "B" : "A") + first.slice(1);
  for (const refused of [page("1"), page(altered), page(first, other), page(first, await createWorkspace(gateway))])
    expect(await refused).toMatchObject({ status: 400, error: { message: expect.stringContaining("again") } });
});

test("an export's pages are bounded in bytes too", async () => {
  for (let count = 0; count < 5; count++) await shop.record({ a: "x".repeat(1_000_000) });
  expect(await shop.admin.get(`${ENTITY}/export`)).toMatchObject({
    data: { length: 3 },
    nextCursor: expect.any(String),
  });
});

test("fields are those in use now, nested ones too", async () => {
  await ok(
    send([
      {
        name: "Mug",
        price: 1,
        on: true,
        at: "2026-01-01",
        any: 1,
        none: null,
        "Größe %": "L",
        variants: [{ cost: 1 }],
      },
      { id: "x", any: "a", price: null, gone: 1, maker: {} },
    ]),
  );
  await ok(send([{ id: "x", any: "a", price: null, maker: {} }], { replace: true }));
  expect(
    (await ok(shop.admin.get(`${ENTITY}/fields`))).map(({ fieldKey, fieldType }) => `${fieldKey}: ${fieldType}`),
  ).toEqual([
    "Größe %: text",
    "any: mixed",
    "at: date",
    "maker: object",
    "name: text",
    "none: null",
    "on: boolean",
    "price: number",
    "variants: array",
    "variants.cost: number",
  ]);
  expect(await ok(shop.admin.get("/api/entities/nothing/fields"))).toEqual([]);
});

test("fields are listed that the index has no room for", async () => {
  const fields = async () =>
    (await ok(shop.admin.get(`${ENTITY}/fields`))).map(({ fieldKey, fieldType }) => `${fieldKey}: ${fieldType}`);
  const variants = Array.from({ length: 300 }, (_, index) => ({ cost: index, sku: `V${index}`, by: { at: null } }));
  const { id } = await shop.record({ variants });
  await shop.record({ variants: [{ sku: 7 }] });
  expect(await fields()).toEqual([
    "variants: array",
    "variants.by: object",
    "variants.by.at: null",
    "variants.cost: number",
    "variants.sku: mixed",
  ]);
  await ok(shop.admin.delete(`${PRODUCTS}/${id}`));
  expect(await fields()).toEqual(["variants: array", "variants.sku: number"]);

  await shop.record(Object.fromEntries(Array.from({ length: 12_000 }, (_, index) => [`f${99_999 - index}`, true])));
  expect(await fields()).toEqual(Array.from({ length: 5000 }, (_, index) => `f${88_000 + index}: boolean`));
});

test("export and fields need read with no field or row rule", async () => {
  for (const [entities, status] of [
    [READ_PRODUCTS, 200],
    [HIDE_COST, 403],
    [{ products: { ...PUBLISHED.products, excludeFields: [] } }, 403],
  ]) {
    const { caller } = await shop.publicKey(entities);
    for (const path of ["export", "fields"]) expect(await statusOf(caller.get(`${ENTITY}/${path}`))).toBe(status);
  }
});
