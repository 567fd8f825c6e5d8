import { expect, test } from "vitest";
import { ok, statusOf } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { ORDERS, SHOPPER } from "../support/workspace.js";

const { shop } = await useGateway({ vars: { ACCESS_LEASE_MS: "0" } });

const holding = async (orders) => (await shop.user({ permissions: { entities: { orders } } })).caller;

test("a dotted name in a body is a field of its own, which `fields` does not list", async () => {
  const shopper = await holding(SHOPPER.orders);
  for (const name of ["items.total", "id.x"]) expect(await statusOf(shopper.post(ORDERS, { [name]: 0 }))).toBe(403);
  expect(await statusOf(shopper.post(ORDERS, { items: [{ "a.b": 1 }] }))).toBe(201);

  const clerk = await holding({ actions: ["create"], excludeFields: ["cost"] });
  const statuses = ["items.total", "items.cost", "cost.x"].map((name) => statusOf(clerk.post(ORDERS, { [name]: 0 })));
  expect(await Promise.all(statuses)).toEqual([201, 403, 403]);
});

test.each([
  ["status != 'paid'", { status: ["paid"] }, false],
  ["status != 'paid'", { status: { is: "paid" } }, false],
  ["not (status in ('paid', 'sent'))", { status: [["paid"]] }, false],
  ["not (total > 10)", { total: [20] }, false],
  ["payment.status != 'paid'", { payment: [{ status: "paid" }] }, false],
  ["payment.status == null", { payment: [{ status: "paid" }] }, false],
  ["not ('paid' in tags)", { tags: [["paid"]] }, false],
  ["not ('paid' in tags)", { tags: ["gift"] }, true],
  ["status != 'paid'", { status: "new", items: ["paid"] }, true],
  ["items != null or note == 'a'", { items: [1] }, true],
  ["status != 'paid' or note == 'a'", { status: ["paid"], note: "a" }, true],
  ["status != 'paid' or note == 'a'", { status: ["paid"], note: "b" }, false],
])("under the write rule %s, %j may be written: %s", async (rowFilter, fields, isAllowed) => {
  const caller = await holding({ actions: ["create", "update"], rowFilter });
  const { id } = await shop.record({ note: "a" }, "orders");
  expect([
    await statusOf(caller.post(ORDERS, fields)),
    await statusOf(caller.patch(`${ORDERS}/${id}`, fields)),
  ]).toEqual(isAllowed ? [201, 200] : [403, 403]);
});

test("a create passes over a grant that the new record's own date or id cannot meet", async () => {
  const creating = (rowFilter) => ({ actions: ["create"], rowFilter });
  const caller = await holding([
    creating("createdAt < '2020-01-01' and discount == 10"),
    creating("id == 'a' and discount == 20"),
    creating("updatedAt > '2020-01-01' and discount == 0"),
  ]);
  expect((await ok(caller.post(ORDERS, {}))).discount).toBe(0);
  expect(await statusOf(caller.post(ORDERS, { discount: 10, createdAt: "2019-01-01" }))).toBe(403);
});
