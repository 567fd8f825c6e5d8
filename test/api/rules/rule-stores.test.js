import { expect, test } from "vitest";
import { ok, refusalOf } from "../../support/http.js";
import { json, listOf } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { ORDERS, PRODUCTS, PUBLISHED, SHOPPER } from "../../support/workspace.js";

// The first isolate's operator has vouched for the outside store. The second's has not.
const { gateway, shop, store } = await useGateway({
  outsideStore: true,
  isolates: 2,
  adjust: (worker, index) => ({
    ...worker,
    bindings: { ...worker.bindings, RECORD_STORE_ROW_FILTERS: index ? "" : "true" },
  }),
});

const APPLIED = { "X-Fyso-Row-Filter-Applied": "1" };
const [MUG, DRAFT] = [
  { id: "1", published: true },
  { id: "2", name: "secret", published: false },
];

test("a store that is not known to apply rules gets no such request, and it costs no quota", async () => {
  const key = await shop.platformKey(
    { products: { actions: ["read", "create", "update", "delete"], rowFilter: "a == 1" } },
    { rateLimitPerMin: 9 },
  );
  const caller = key.caller.via(gateway.isolates[1]);
  for (const answer of await Promise.all([
    caller.get(PRODUCTS),
    caller.post(PRODUCTS, {}),
    caller.patch(`${PRODUCTS}/1`, {}),
    caller.delete(`${PRODUCTS}/1`),
  ]))
    expect(answer).toMatchObject({
      status: 403,
      error: { message: expect.stringContaining("RECORD_STORE_ROW_FILTERS") },
    });
  expect(store.requests).toEqual([]);
  expect((await ok(shop.admin.get(`${key.path}/usage`))).today.used).toBe(0);
});

test("the store gets the rules with their variables filled in, the filled-in body, and no forged header", async () => {
  const { caller, id } = await shop.user({ permissions: { entities: SHOPPER } });
  store.answer = json({ success: true, data: { id: "1", customerId: id, status: "new" } }, 201, APPLIED);
  const answer = await caller.with({ "X-Fyso-Row-Filter": "forged", "If-Match": "*" }).post(ORDERS, { items: [] });
  expect([answer.status, answer.headers["x-fyso-row-filter-applied"]]).toEqual([201, undefined]);
  const [{ headers, body }] = store.requests;
  const of = [
    { op: "eq", field: "customerId", value: id },
    { op: "eq", field: "status", value: "new" },
  ];
  expect(JSON.parse(headers["x-fyso-row-filter"])).toEqual({ anyOf: [{ op: "and", of }] });
  expect([JSON.parse(body), headers["if-match"]]).toEqual([{ items: [], customerId: id, status: "new" }, undefined]);
});

test.each([
  ["no confirmation", PRODUCTS, json(listOf([MUG]))],
  ["a row outside the rule", PRODUCTS, json(listOf([MUG, DRAFT]), 200, APPLIED)],
  ["a record outside the rule", `${PRODUCTS}/2`, json({ success: true, data: DRAFT }, 200, APPLIED)],
  ["a bare array", PRODUCTS, json([DRAFT], 200, APPLIED)],
  ["rows inside an array", PRODUCTS, json(listOf([[DRAFT]]), 200, APPLIED)],
  [
    "two lists",
    PRODUCTS,
    json(`{"data":{"items":[${JSON.stringify(DRAFT)}],"items":[${JSON.stringify(MUG)}]}}`, 200, APPLIED),
  ],
])("an answer with %s is a 502 with none of its text", async (_, path, answer) => {
  store.answer = answer;
  const { caller } = await shop.publicKey(PUBLISHED);
  const refused = await caller.get(path);
  expect(await refusalOf(refused)).toBe("502 BAD_GATEWAY");
  expect((await caller.send("HEAD", path)).status).toBe(502);
  expect(refused.text + gateway.logs.join()).not.toContain("secret");
});

test("rows that come anywhere but in their place are dropped", async () => {
  const { caller } = await shop.publicKey(PUBLISHED);
  store.answer = json(
    { success: true, included: [DRAFT], data: { items: [MUG], total: 1, next: DRAFT } },
    200,
    APPLIED,
  );
  expect((await caller.get(PRODUCTS)).text).toBe(JSON.stringify({ success: true, data: { items: [MUG], total: 1 } }));
  store.answer = json({ success: false, data: DRAFT, error: { code: "CONFLICT", current: DRAFT } }, 409);
  expect((await caller.get(`${PRODUCTS}/2`)).text).toBe('{"success":false,"error":{"code":"CONFLICT"}}');
});

test("a long number is not rounded into the rule", async () => {
  const { caller } = await shop.publicKey({
    products: { actions: ["read"], rowFilter: "account == 9007199254740992" },
  });
  store.answer = json('{"success":true,"data":{"account": 9007199254740993}}', 200, APPLIED);
  expect(await refusalOf(caller.get(`${PRODUCTS}/1`))).toBe("502 BAD_GATEWAY");
});

test.each([
  ["POST", PRODUCTS],
  ["PATCH", `${PRODUCTS}/1`],
])("a %s that the store rounds out of the write rule is a 502, with its cause in the log", async (method, path) => {
  const products = [{ actions: ["read"] }, { actions: ["create", "update"], rowFilter: "price < 10" }];
  const { caller } = await shop.user({ permissions: { entities: { products } } });
  store.answer = json({ success: true, data: { id: "1", price: 9.99 } }, 201, APPLIED);
  expect(await ok(caller.send(method, path, { price: 9.99 }))).toEqual({ id: "1", price: 9.99 });

  store.answer = json({ success: true, data: { id: "1", price: 10 } }, 201, APPLIED);
  const { status, error, data } = await caller.send(method, path, { price: 9.999 });
  expect([status, data, error.message]).toEqual([502, undefined, expect.stringContaining("made the write")]);
  await expect.poll(() => gateway.logs.find((line) => line.includes(error.requestId))).toContain("wrote outside");
});

test("a deleted record that the store sends back is shown only as far as the caller may read it", async () => {
  const products = [PUBLISHED.products, { actions: ["delete"], rowFilter: "name != null" }];
  const { caller } = await shop.user({ permissions: { entities: { products } } });
  store.answer = json({ success: true, data: { ...DRAFT, deleted: true } }, 200, APPLIED);
  expect(await ok(caller.delete(`${PRODUCTS}/2`))).toEqual({ id: "2" });
});

test("under maxRecordBytes an outside store gets no larger body, and nothing beyond the contract", async () => {
  await shop.settings({ maxRecordBytes: 2000 });
  const { caller } = await shop.platformKey({ products: { actions: ["update"], rowFilter: "published == true" } });
  store.answer = json({ success: true, data: MUG }, 200, APPLIED);
  expect(await refusalOf(caller.patch(`${PRODUCTS}/1`, { name: "x".repeat(2000) }))).toBe("413 PAYLOAD_TOO_LARGE");
  await ok(caller.patch(`${PRODUCTS}/1`, { name: "Mug" }));
  const [{ url, headers }, ...others] = store.requests;
  expect([url, others]).toEqual([`/v1${PRODUCTS}/1`, []]);
  expect(
    Object.keys(headers)
      .filter((name) => name.startsWith("x-fyso-"))
      .sort(),
  ).toEqual(["x-fyso-field-policy", "x-fyso-principal", "x-fyso-row-filter"]);
});
