import { expect, test } from "vitest";
import { ok, statusOf } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { ORDERS } from "../support/workspace.js";

const { shop } = await useGateway({ heapMegabytes: 128 });

const LIMIT = 2000;

/** Fields that come to this many bytes of JSON. */
const sized = (bytes, name = "a") => ({ [name]: "x".repeat(bytes - 8) });

async function writer() {
  await shop.settings({ maxRecordBytes: LIMIT });
  return shop.platformKey({ orders: ["read", "create", "update", "delete"] }, { rateLimitPerMin: 50 });
}

test("a body over maxRecordBytes is a 413 in any encoding, and costs no quota", async () => {
  const { caller, path } = await writer();
  const { status, error } = await caller.post(ORDERS, sized(LIMIT + 1));
  expect([status, error.message]).toEqual([413, expect.stringContaining("2000 bytes (maxRecordBytes)")]);
  expect(await statusOf(caller.with({ "Transfer-Encoding": "chunked" }).post(ORDERS, sized(LIMIT + 1)))).toBe(413);
  expect(await statusOf(caller.post(ORDERS, Buffer.from(JSON.stringify({ a: "漢".repeat(900) }), "utf16le")))).toBe(
    413,
  );
  expect((await ok(shop.admin.get(`${path}/usage`))).today.used).toBe(0);
  expect(await statusOf(caller.post(ORDERS, sized(LIMIT)))).toBe(201);

  await shop.settings({ maxRecordBytes: null });
  expect(await statusOf(caller.post(ORDERS, sized(LIMIT + 1)))).toBe(201);
});

test.each(["PATCH", "PUT"])("a record grows by %s up to the limit, and no further", async (method) => {
  const { caller } = await writer();
  const path = `${ORDERS}/${(await ok(caller.post(ORDERS, sized(1000)))).id}`;
  const full = await ok(caller.send(method, path, sized(1001, "b")));
  const forging = caller.with({ "X-Fyso-Max-Record-Bytes": "9999" });
  expect(await statusOf(forging.send(method, path, sized(1002, "b")))).toBe(413);
  expect(await ok(caller.get(path))).toEqual(full);
  expect(await statusOf(caller.send(method, `${ORDERS}/none`, {}))).toBe(404);
});

test("admins are not limited, and others may change their large record as long as it does not grow", async () => {
  const { caller } = await writer();
  const path = `${ORDERS}/${(await shop.record({ ...sized(5000), status: "open" }, "orders")).id}`;
  await ok((await shop.user({ role: "admin" })).caller.patch(path, sized(5000, "b")));
  expect(await statusOf(caller.patch(path, { status: "paid" }))).toBe(200);
  expect(await statusOf(caller.patch(path, { status: "shipped" }))).toBe(413);
  expect(await statusOf(caller.delete(path))).toBe(200);
});

test("the limit tells nothing of a hidden field, and still binds a caller who may not read", async () => {
  await shop.settings({ maxRecordBytes: LIMIT });
  const { caller } = await shop.platformKey({ orders: { actions: ["read", "update"], excludeFields: ["flagged"] } });
  const blind = (await shop.platformKey({ orders: ["update"] })).caller;
  for (const flagged of [true, false, "x".repeat(5000)]) {
    const path = `${ORDERS}/${(await shop.record({ flagged, b: { flagged } }, "orders")).id}`;
    const room = LIMIT - '"b":{},'.length;
    expect(await statusOf(caller.patch(path, sized(room)))).toBe(200);
    expect(await statusOf(caller.patch(path, sized(room + 1)))).toBe(413);
    expect(await statusOf(blind.patch(path, { c: 1 }))).toBe(413);
  }
});
