import { expect, test } from "vitest";
import { ok, refusalOf } from "../support/http.js";
import { json, listOf } from "../support/store.js";
import { useGateway } from "../support/suite.js";
import { ORDERS, PRODUCTS, PUBLISHED, SHOPPER } from "../support/workspace.js";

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
  store.answer = json({ success: true, data: { id: "1", customerId: id } }, 201, APPLIED);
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
