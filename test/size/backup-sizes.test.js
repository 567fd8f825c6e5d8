import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { backupLines } from "../../src/cli/transfer/backup-file.ts";
import { backUp, contentsOf, restore } from "../support/backups.js";
import { fileOf, runCommand } from "../support/file-commands.js";
import { ok, statusOf } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { createWorkspace, ORDERS, PRODUCTS, SHOPPER } from "../support/workspace.js";

const { gateway, shop } = await useGateway({ heapMegabytes: 128 });

const utf16 = (fields) => Buffer.from(JSON.stringify(fields), "utf16le");
const importing = (records) => ok(shop.admin.post("/api/entities/products/import", { records }));

/** Restores over the records themselves, which needs more memory than an empty tenant does. */
async function expectRestored(meanwhile) {
  const before = await contentsOf(shop);
  const file = await backUp(shop);
  await meanwhile();
  expect(await contentsOf(shop)).not.toEqual(before);
  await restore(shop, file);
  expect(await contentsOf(shop)).toEqual(before);
  return file;
}

test("an order and a message that grew in UTF-8 come back, and so does what follows them", async () => {
  const role = await shop.role(SHOPPER);
  const shopper = await shop.user();
  await ok(shop.admin.post(`/api/roles/users/${shopper.id}/roles`, { roleId: role.id }));
  const address = "漢".repeat(360_000);
  const { id } = await ok(shopper.caller.post(ORDERS, utf16({ address })));
  await shop.record({ name: "Mug" });
  await ok(shop.admin.post("/api/channels/news/messages", utf16({ data: address, text: "" })));

  const file = await expectRestored(() => ok(shop.admin.patch(`${ORDERS}/${id}`, { address: "Lost" })));
  expect((await ok(shopper.caller.get(`${ORDERS}/${id}`))).address === address).toBe(true);
  const other = await createWorkspace(gateway);
  await restore(other, file);
  expect(await contentsOf(other)).toEqual(await contentsOf(shop));
});

const filling = (piece) => (bytes) => `[${Array(Math.floor(bytes / (piece.length + 1))).fill(piece)}]`;

test.each([
  ["escapes", (bytes) => `"${"\\n".repeat(bytes / 2)}"`],
  ["NUL characters", (bytes) => `"${"\\u0000".repeat(bytes / 6)}"`],
  ["one number", (bytes) => "7".repeat(bytes)],
  ["small numbers", filling("0")],
  ["numbers that are kept as spelt", filling("1.0")],
  ["empty objects", filling("{}")],
])("a record that updates grew to the last byte with %s comes back", async (_, ofSize) => {
  const path = `${PRODUCTS}/${(await shop.record(`{"a":${ofSize(949_800)}}`)).id}`;
  await ok(shop.admin.patch(path, `{"b":${ofSize(949_800)},"c":1}`));
  const room = 1_900_000 - ((await shop.admin.get(path)).bytes.length - '{"success":true,"data":}'.length);
  expect(await statusOf(shop.admin.patch(path, `{"c":1${"0".repeat(room + 1)}}`))).toBe(413);
  await ok(shop.admin.patch(path, `{"c":1${"0".repeat(room)}}`));
  await expectRestored(() => ok(shop.admin.patch(path, { c: 2 })));
});

test("small records replace ones that have since grown to more than 8 MB together", async () => {
  const ids = [..."abcdefghij"];
  await importing(ids.map((id) => ({ id })));
  await expectRestored(async () => {
    for (const id of ids) await ok(shop.admin.patch(`${PRODUCTS}/${id}`, `{"a":${filling("{}")(990_000)}}`));
  });
});

test("small records with a large index come back", async () => {
  const below = Object.fromEntries(Array.from({ length: 180 }, (_, index) => [index, ""]));
  for (let count = 0; count < 40; count++) await shop.record({ ["名".repeat(3400)]: below });
  const { id } = await shop.record({});
  await expectRestored(() => ok(shop.admin.delete(`${PRODUCTS}/${id}`)));
});

test("a field that a rule filled in below 32 levels comes back", async () => {
  const rowFilter = `${Array(128).fill("a").join(".")} == 1`;
  const { caller } = await shop.platformKey({ products: { actions: ["create"], rowFilter } });
  await caller.post(PRODUCTS, {});
  const { data } = await shop.admin.get("/api/entities/products/export");
  await expectRestored(() => ok(shop.admin.delete(`${PRODUCTS}/${data[0].id}`)));
  expect(await statusOf(shop.admin.post("/api/entities/products/import", { records: data }))).toBe(400);
});

test("a refused record is named and holds up no other, and of two copies the later stays", async () => {
  await importing([{ id: "refused", name: "Live" }]);
  const records = [{ id: "twice", n: 1 }, { id: "refused", createdAt: "never" }, { id: "twice", n: 2 }, { id: "last" }];
  const entries = [{ area: "entities", name: "products" }, ...records.map((record) => JSON.stringify(record))];
  const file = fileOf("");
  writeFileSync(file, (await Array.fromAsync(backupLines(shop.slug, entries))).join(""));
  expect(await runCommand(shop.admin, ["restore", file])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("products: 3"),
    stderr: expect.stringContaining('products "refused": '),
  });
  expect(await ok(shop.admin.get("/api/entities/products/export"))).toMatchObject([
    { id: "refused", name: "Live" },
    { id: "twice", n: 2 },
    { id: "last" },
  ]);
});
