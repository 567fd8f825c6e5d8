import { expect, test } from "vitest";
import { Client } from "../../../src/client/index.ts";
import { openEntity, planImport, runImport, runPruning } from "../../../src/sheets/index.ts";
import { backUp, contentsOf, restore } from "../../support/backups.js";
import { fileOf, runCommand } from "../../support/file-commands.js";
import { ok } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS } from "../../support/workspace.js";

const { shop } = await useGateway();

const importing = (content, ...flags) =>
  runCommand(shop.admin, ["import", fileOf(content), "--entity", "products", ...flags]);
const storing = (records) => ok(shop.admin.post("/api/entities/products/import", { records }));
const stored = () => ok(shop.admin.get("/api/entities/products/export"));
const storedSkus = async () => (await stored()).map(({ sku }) => sku);
const withSkus = (...skus) => skus.map((sku) => ({ sku, name: "Mug" }));
const numbered = (count) => Array.from({ length: count }, (_, index) => `S${index}`);

const connect = (fetch) =>
  new Client({ url: shop.admin.url, credential: shop.admin.headers.Authorization.split(" ")[1], fetch });
const sourceOf = (content) => ({ name: "products.csv", open: () => [Buffer.from(content)] });

async function planFor(content, options) {
  return planImport(
    sourceOf(content),
    { key: "sku", prune: true, ...options },
    undefined,
    await openEntity(connect(), "products"),
  );
}

test("a grouped import resumes by records, and a later file replaces lists and prunes products", async () => {
  const header = "Handle,Title,Option1 Value,Variant Price,Image Src\n";
  const first = `${header}top,Top,S,60,a.jpg\nmug,Mug,,9,\ntop,,L,65,\nhat,Hat,,5,\n`;
  expect((await importing(first, "--group-by=Handle", "--resume-after=1")).stdout).toContain("2 created, 0 updated");
  expect((await importing(first, "--group-by=Handle", "--prune")).stdout).toMatch(
    /3 records from 4 rows.*nothing to prune.*1 created, 2 updated/s,
  );

  const second = `${header}top,Top,L,70,\nmug,Mug,,9,\n`;
  const announcement = 'pruning deletes 1 record of products that the file no longer has: "hat"';
  expect((await importing(second, "--group-by=Handle", "--prune", "--dry-run")).stdout).toContain(announcement);
  expect(await stored()).toHaveLength(3);
  expect((await importing(second, "--group-by=Handle", "--prune")).stdout).toMatch(
    new RegExp(`${announcement}.*0 created, 2 updated.*Deleted 1 record from`, "s"),
  );
  expect(await stored()).toMatchObject([
    { handle: "top", variants: [{ option1_value: "L", variant_price: 70 }], images: [] },
    { handle: "mug" },
  ]);
  expect(
    (await planFor("Handle,Variant Price\ntop,1", { key: undefined, groupBy: "Handle", prune: false })).notes,
  ).toEqual([expect.stringContaining("no column for variants.option1_value")]);
});

test("pruning an entity that does not exist yet finds nothing", async () =>
  expect((await planFor("sku,name\na,Mug")).stale.size).toBe(0));

test("a key of another type or a former spelling is kept, and so is a record without one", async () => {
  await storing([...withSkus(100, "200", 1.5, 300), { name: "By hand" }]);
  const { stdout } = await importing("sku,name\n100,Mug\n200,Mug\n1.50,Mug\n", "--key=sku", "--prune");
  expect(stdout).toMatch(/keeps 1 record without a value in sku.*0 created, 3 updated.*Deleted 1 record/s);
  expect(await storedSkus()).toEqual([100, "200", 1.5, undefined]);
});

test.each([
  ["a file with only a header", "sku,name\n", { pruneUpTo: 99 }, /would empty the entity/],
  ["a file without a key", "sku,name\nS1,Mug", { key: undefined }, /needs a key/],
  ["a file with a gap in its ids", "id,name\na,Mug\n,Cup", { key: undefined }, /needs a key/],
  ["a skipped line", "sku,name\nS1,Mug\nS2,Mug", { skipLines: [3] }, /needs the whole file/],
  ["other keys", "sku,name\nT1,Mug", {}, /delete 31 records of products, but no sku of the file is stored/],
  ["a key that lost its zeros", "sku,name\n7,Mug\nS1,Mug", {}, /"7" may be the stored "007"/],
  ["a file cut off in a row", `sku,name\n${numbered(25).join(",Mug\n")}`, {}, /line 26 .* cut off/],
  ["a file cut off between rows", "sku,name\nS0,Mug\nS1,Mug\n", {}, /more than half/],
  ["more than the limit", "sku,name\nS0,Mug\n", { pruneUpTo: 29 }, /30 records .* only 29 may go/],
])("pruning refuses %s", async (_, content, options, message) => {
  await storing(withSkus("007", ...numbered(30)));
  await expect(planFor(content, options)).rejects.toThrow(message);
});

test("the limit that a refusal names lets the deletion through", async () => {
  await storing(withSkus(...numbered(30)));
  const { code, stderr } = await importing("sku,name\nS0,Cup\n", "--key=sku", "--prune");
  expect([code, stderr]).toEqual([1, expect.stringContaining("add --prune-up-to 29\nNothing was written.")]);
  expect((await importing("sku,name\nS0,Cup\n", "--key=sku", "--prune", "--prune-up-to=29")).code).toBe(0);
  expect(await storedSkus()).toEqual(["S0"]);
});

test("an import that is resumed or stops deletes nothing", async () => {
  await storing(withSkus("twin", "twin", "old"));
  const flags = ["sku,name\na,Mug\ntwin,Mug\n", "--key=sku", "--prune"];
  expect((await importing(...flags, "--resume-after=1")).stderr).toContain("cannot go with --resume-after");
  expect((await importing(...flags)).stderr).toMatch(/belongs to several.*Nothing was deleted/s);
  expect(await storedSkus()).toEqual(["twin", "twin", "old"]);
});

test("a record that is added or changed after the count stays", async () => {
  await storing([...withSkus("a", "b"), { id: "edited", sku: "c", updatedAt: "2020-01-01T00:00:00Z" }]);
  const plan = await planFor("sku,name\na,Mug");
  await ok(shop.admin.patch(`${PRODUCTS}/edited`, { name: "Cup" }));
  await storing(withSkus("d"));
  expect(await runPruning(connect(), "products", plan)).toEqual({ deleted: 1, changed: 1 });
  expect(await storedSkus()).toEqual(["a", "c", "d"]);
});

test("so does one that another import changes without moving its updatedAt", async () => {
  const edited = { id: "edited", sku: "c", name: "Mug", updatedAt: "2020-01-01T00:00:00Z" };
  await storing([...withSkus("a", "b"), edited]);
  const plan = await planFor("sku,name\na,Mug");
  await storing([{ ...edited, name: "Cup" }]);
  expect(await runPruning(connect(), "products", plan)).toEqual({ deleted: 1, changed: 1 });
  expect(await stored()).toMatchObject([{ sku: "a" }, { name: "Cup", updatedAt: expect.stringMatching(/^2020/) }]);
});

test("a record that changes while others are being deleted stays, even just before its own delete", async () => {
  await storing(numbered(10).map((sku) => ({ id: sku, sku, updatedAt: "2020-01-01T00:00:00Z" })));
  async function meddling(url, init) {
    if (init.method === "DELETE" && url.endsWith("/S1")) {
      for (const id of ["S1", "S9"]) await ok(shop.admin.patch(`${PRODUCTS}/${id}`, { name: "Cup" }));
      await ok(shop.admin.delete(`${PRODUCTS}/S8`));
    }
    return fetch(url, init);
  }
  const pruned = await runPruning(connect(meddling), "products", await planFor("sku,name\nS0,Mug"));
  expect([pruned, await storedSkus()]).toEqual([{ deleted: 6, changed: 2 }, ["S0", "S1", "S9"]]);
});

test("a batch that goes in halves counts the half that is stored, and names the right line", async () => {
  await storing(withSkus("twin", "twin"));
  const content = "sku,name\na,Mug\nb,Mug\nc,Mug\ntwin,Mug\n";
  const takingTwo = async (url, init) =>
    JSON.parse(init.body).records.length > 2 ? new Response(null, { status: 413 }) : fetch(url, init);
  const plan = await planFor(content, { prune: false });
  await expect(runImport(connect(takingTwo), "products", sourceOf(content), plan)).rejects.toMatchObject({
    message: expect.stringMatching(/^Line 5: sku belongs to several.*The first 2 of 4 records are stored/),
    done: { created: 2, updated: 0 },
  });
});

test("pruning that is interrupted says how far it came", async () => {
  await storing(withSkus(...numbered(10)));
  const stop = new AbortController();
  const pruning = runPruning(connect(), "products", await planFor("sku,name\nS0,Mug"), () => stop.abort(), stop.signal);
  await expect(pruning).rejects.toThrow("stopped after 6 of 9 records");
  expect(await stored()).toHaveLength(4);
});

test("an import and a restore are not judged by declared fields, and leave the declaration alone", async () => {
  const declaration = "/api/metadata/entities/products";
  const fields = [
    { fieldKey: "price", fieldType: "number", isRequired: true },
    { fieldKey: "stock", fieldType: "number", config: { default: 5 } },
    { fieldKey: "variants", fieldType: "list", config: { fields: [{ fieldKey: "size", fieldType: "text" }] } },
  ];
  await ok(shop.admin.put(declaration, { fields }));
  expect((await importing("Handle,Colour\ntop,red\ntop,blue\n", "--group-by=Handle")).code).toBe(0);
  const [{ id, stock, variants }] = await stored();
  expect([stock, variants]).toEqual([undefined, [{ colour: "red" }, { colour: "blue" }]]);

  const [before, file] = [await contentsOf(shop), await backUp(shop)];
  await ok(shop.admin.delete(`${PRODUCTS}/${id}`));
  await restore(shop, file);
  expect(await contentsOf(shop)).toEqual(before);
  expect(await ok(shop.admin.get(declaration))).toMatchObject({ fields });
});
