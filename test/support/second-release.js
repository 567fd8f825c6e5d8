import { join } from "node:path";
import { expect, test } from "vitest";
import { runCommand } from "./file-commands.js";
import { fixtureFolder, fixtureText, readFixture, recordTexts } from "./fixture.js";
import { ok, refusalOf } from "./http.js";
import { createWorkspace, ORDERS, PRODUCTS } from "./workspace.js";

const NAME = "second-release";
const BACKUP = join(fixtureFolder(NAME), "backup.jsonl");

export const fixture = readFixture(NAME);
export const fileOfRelease = (file) => fixtureText(NAME, file);

const { credentials, users } = fixture.keyring;

/** The text of each record in the backup file, by the path of its list. */
function backedUp() {
  const lists = {};
  let records;
  for (const line of fileOfRelease("backup.jsonl").trim().split("\n").slice(1, -1)) {
    if (line.startsWith("[")) {
      records.push(line.slice(1, -1));
      continue;
    }
    const { area, name } = JSON.parse(line);
    records = [];
    lists[`/api/${area}/${name}/${area === "entities" ? "records" : "messages"}`] = records;
  }
  return lists;
}

/** The same, as a tenant has them now. */
async function storedBy(admin) {
  const lists = {};
  for (const [area, list] of Object.entries({ entities: "records", channels: "messages" })) {
    for (const { name } of await ok(admin.get(`/api/${area}`))) {
      const path = `/api/${area}/${name}/${list}`;
      lists[path] = recordTexts((await admin.get(`${path}?limit=100`)).text);
    }
  }
  return lists;
}

/** Restores the backup file, and gives what the tenant then has beside what the file holds. */
export async function restoreInto(admin) {
  expect(await runCommand(admin, ["restore", BACKUP])).toMatchObject({ code: 0 });
  return { stored: await storedBy(admin), saved: backedUp() };
}

/** What must hold on either store, once the recorded answers have been checked. These tests change records. */
export function testStore(gateway) {
  const as = (name) => gateway.visitor.as(credentials[name]);
  const admin = as("apiKey");
  const idsIn = async (caller, path) => (await ok(caller.get(path))).items.map(({ id }) => id);

  test("old records can be changed and deleted, new ones follow them, and the index keeps in step", async () => {
    const [first, second, ...others] = await idsIn(admin, PRODUCTS);
    const changed = await admin.patch(`${PRODUCTS}/${first}`, { name: "Türkis cup", price: 70 });
    expect(changed.text).toContain('"ean":12345678901234567890123');
    await ok(admin.delete(`${PRODUCTS}/${second}`));
    const { id: added } = await ok(admin.post(PRODUCTS, { name: "Türkis bowl", price: 70 }));

    expect(await idsIn(admin, PRODUCTS)).toEqual([first, ...others, added]);
    expect((await ok(admin.get(PRODUCTS))).total).toBe(others.length + 2);
    for (const query of ["search=T%C3%9CRKIS", "filter.price=70"])
      expect(await idsIn(admin, `${PRODUCTS}?${query}`)).toEqual([first, added]);
    for (const query of ["search=CR%C3%88ME", "search=STRASSE", "filter.price=8"])
      expect(await idsIn(admin, `${PRODUCTS}?${query}`)).toEqual([]);
  });

  test("the export route pages through old and new records", async () => {
    const exported = [];
    for (let cursor = ""; cursor !== undefined; ) {
      const { data, nextCursor } = await admin.get(`/api/entities/products/export?limit=2${cursor}`);
      exported.push(...data.map(({ id }) => id));
      cursor = nextCursor ? `&cursor=${encodeURIComponent(nextCursor)}` : undefined;
    }
    expect(exported).toEqual(await idsIn(admin, PRODUCTS));
  });

  test("the stored row rules govern writes", async () => {
    const [old] = await idsIn(as("shopper"), ORDERS);
    const order = await ok(as("shopper").post(ORDERS, { items: [], address: { city: "Bonn" } }));
    expect(order).toMatchObject({ customerId: users.shopper.id, status: "new" });
    expect(await idsIn(as("shopper"), ORDERS)).toEqual([old, order.id]);

    const mark = (id, status) => as("courier").patch(`${ORDERS}/${id}`, { status });
    expect(await refusalOf(mark(order.id, "packed"))).toBe("404 NOT_FOUND");
    expect(await refusalOf(mark(old, "paid"))).toBe("403 FORBIDDEN");
    expect(await ok(mark(old, "packed"))).toMatchObject({ id: old, status: "packed" });
    await ok(admin.delete(`${ORDERS}/${order.id}`));
  });

  test("the backup file restores into a new tenant, byte for byte", async () => {
    const shop = await createWorkspace(gateway);
    const { stored, saved } = await restoreInto(shop.admin);
    expect(stored).toEqual(saved);
    expect(await ok(shop.admin.get(`${PRODUCTS}?search=STRASSE`))).toMatchObject({ items: [{ name: "Straße map" }] });
  });
}
