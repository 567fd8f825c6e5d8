import { expect, test } from "vitest";
import { DAY, SECOND } from "../../../src/runtime/time.ts";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { ORDERS } from "../../support/workspace.js";

// The lease is long and only the moved clock ends it, so an isolate that is warm stays so.
const { gateway, shop } = await useGateway({ isolates: 2, skipsLeases: true, vars: { ACCESS_LEASE_MS: "10000" } });

const DECLARED = "/api/metadata/entities/orders";
const declare = (...fields) => ok(shop.admin.put(DECLARED, { fields }));
const required = (fieldKey) => ({ fieldKey, fieldType: "text", isRequired: true });

test("a declaration holds in every isolate once its change has answered", async () => {
  const { caller } = await shop.user({ permissions: { entities: { orders: ["create"] } } });
  const statuses = () =>
    Promise.all(
      gateway.isolates.flatMap((isolate) =>
        [shop.admin, caller].map((each) => statusOf(each.via(isolate).post(ORDERS, { address: "A" }))),
      ),
    );
  expect(await statuses()).toEqual(Array(4).fill(201));
  for (const [change, status] of [
    [() => declare(required("phone")), 400],
    [() => declare(required("address")), 201],
    [() => declare(required("phone")), 400],
    [() => ok(shop.admin.delete(DECLARED)), 201],
  ]) {
    await change();
    expect(await statuses()).toEqual(Array(4).fill(status));
  }
});

test("declarations cost a warm request no call to D1", async () => {
  await declare(required("address"), { fieldKey: "productId", fieldType: "relation", config: { entity: "products" } });
  const { id } = await shop.record({});
  async function work() {
    await shop.record({ address: "A", productId: id }, "orders");
    expect((await ok(shop.admin.get(`${ORDERS}?resolve_depth=1`))).items[0].productId.id).toBe(id);
    await ok(shop.admin.get(DECLARED));
  }
  await gateway.advance(10 * SECOND);
  await work();
  expect(await gateway.countCalls(work)).toMatchObject({ d1: 0, store: 3 });
});

test("a key is kept for 24 hours, and is then free for another body and removed in passing", async () => {
  const create = (key, address) => ok(shop.admin.with({ "Idempotency-Key": key }).post(ORDERS, { address }));
  const first = await create("k", "A");
  await create("other", "A");
  await gateway.advance(DAY - 60 * SECOND);
  expect(await create("k", "A")).toEqual(first);
  await gateway.advance(60 * SECOND);
  const second = await create("k", "B");
  expect([second.address, await create("k", "B")]).toEqual(["B", second]);

  const object = (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id);
  expect(JSON.stringify(await object.query("SELECT count(*) AS kept FROM create_keys"))).toBe('[{"kept":1}]');
});
