import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fill, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";

const { demo, openPanel, admin } = await useBrowser();

const list = (entity) => ok(admin.get(`/api/entities/${entity}/records`));

async function openEntity(entity, options) {
  const page = await openPanel(demo.apiKey, options);
  await page.goto(`${demo.url}/admin#/records/${entity}`);
  return page;
}

async function choose(page, text, encoding = "utf8") {
  await press(page, "Import");
  const buffer = Buffer.from(text, encoding);
  await page.getByLabel("File", { exact: true }).setInputFiles({ name: "goods.csv", mimeType: "text/csv", buffer });
}

test("a file is previewed, its mapping overridden, and a repeat by key updates", async () => {
  const csv = "SKU;Product Name;Variant Price;Shelf;Internal\r\n007;Café press;34,50;12;a\r\n008;Mug;9,90;14;b\r\n";
  const page = await openEntity("goods");
  for (const outcome of ["2 added, 0 updated", "0 added, 2 updated"]) {
    await choose(page, csv, "latin1");
    await page.locator("dialog").getByRole("cell", { name: "Café press" }).waitFor();
    expect(await page.getByLabel("Field for Variant Price").inputValue()).toBe("variant_price");
    await fill(page, { "Type of Product Name": { value: "number" } });
    await see(page, /Line 2: .*Nothing was written/);
    await look(page, "import-fault");
    await fill(page, { "Type of Product Name": { value: "" }, "Field for Variant Price": "price" });
    await page.keyboard.press("Tab");
    await page.locator("dialog").getByRole("columnheader", { name: "price", exact: true }).waitFor();
    await fill(page, {
      "Type of Shelf": { value: "text" },
      "Type of Internal": { value: "skip" },
      "Key field": { value: "sku" },
    });
    await see(page, "Import 2 records");
    await look(page, "import-preview");
    await submit(page, "Import 2 records");
    await see(page, outcome);
  }
  expect((await list("goods")).items.map(({ id, createdAt, updatedAt, ...fields }) => fields)).toEqual([
    { sku: "007", product_name: "Café press", price: 34.5, shelf: "12" },
    { sku: "008", product_name: "Mug", price: 9.9, shelf: "14" },
  ]);
});

test("an ambiguous file asks, and the answer settles it", async () => {
  const page = await openEntity("weights");
  await choose(page, "name;weight\nAnvil;1,250\nVice;2,500\n");
  await see(page, "Nothing was written");
  expect(await page.getByLabel("Decimal mark").getAttribute("aria-invalid")).toBe("true");
  await look(page, "import-ambiguous");
  await fill(page, { "Decimal mark": { label: "Comma" } });
  await submit(page, "Import 2 records");
  expect((await list("weights")).items.map(({ weight }) => weight)).toEqual([1.25, 2.5]);
});

test("an import that fails part of the way shows its progress, and goes on without repeating a row", async () => {
  const page = await openEntity("screws", { expectedErrors: /503/ });
  let calls = 0;
  const failure = { status: 503, json: { success: false, error: { message: "The store is away." } } };
  await page.route("**/import", (route) => (++calls === 2 ? route.fulfill(failure) : route.continue()));
  await choose(
    page,
    `name,length\n${Array.from({ length: 1500 }, (_, index) => `Screw ${index},${index}`).join("\n")}`,
  );
  await press(page, "Import 1,500 records");
  await see(page, "The store is away.");
  await see(page, "1,000 added, 0 updated, of 1,500");
  await see(page, "The first 1,000 of 1,500 records are stored.");
  const skip = page.getByLabel("Skip the 500 records without a clear answer");
  const isUncovered = (box) => {
    const { x, y } = box.getBoundingClientRect();
    return document.elementFromPoint(x + 8, y + 8) === box;
  };
  await expect.poll(() => skip.evaluate(isUncovered)).toBe(true);
  await look(page, "import-stopped");
  await submit(page, "Continue");
  await see(page, "1,500 added");
  expect((await list("screws")).total).toBe(1500);
});

test("an import whose key is revoked part of the way says on the sign-in screen what is stored", async () => {
  const { key, id } = await ok(admin.post("/api/auth/api-keys", { label: "Importer" }));
  const page = await openPanel(key, { expectedErrors: /status of 401/ });
  await page.goto(`${demo.url}/admin#/records/rivets`);
  let calls = 0;
  await page.route("**/import", async (route) => {
    if (++calls === 2) await ok(admin.delete(`/api/auth/api-keys/${id}`));
    await route.continue();
  });
  await choose(page, `name,length\n${"Rivet,40\n".repeat(1001)}`);
  await press(page, "Import 1,001 records");
  await see(page, /Your session has ended.*no longer valid. The first 1,000 of 1,001 records are stored/);
  await look(page, "import-signed-out");
  expect((await list("rivets")).total).toBe(1000);
});

test("an export downloads under the panel's policy, with every digit and no formula", async () => {
  await ok(admin.post("/api/entities/tills/records", '{"name":"=1+1","serial":12345678901234567891}'));
  const page = await openEntity("tills");
  async function exported(format) {
    await press(page, "Export");
    await fill(page, { Format: { value: format } });
    await look(page, "export");
    const [download] = await Promise.all([page.waitForEvent("download"), submit(page, "Download")]);
    expect(download.suggestedFilename()).toBe(`tills.${format}`);
    return readFileSync(await download.path(), "utf8");
  }
  expect(await exported("jsonl")).toContain('"name":"=1+1","serial":12345678901234567891');
  const csv = await exported("csv");
  expect(csv).toContain("'=1+1");
  expect(csv).toContain("12345678901234567891");
  await see(page, "Exported 1 record");
});

test("the entity's types hold, an empty cell can clear, and notes name no flag", async () => {
  await ok(admin.post("/api/entities/nails/records", { sku: 100, zip: "D-1", sale: 1 }));
  const page = await openEntity("nails");
  await choose(page, "sku,zip,sale\n100,20095,\n100-B,20097,\nTotal,,0\n");
  await see(page, "looks like a row of totals");
  await look(page, "import-advice");
  await press(page, "Skip line 4");
  await see(page, "zip is read as text, which is its type in nails");
  await fill(page, { "Key field": { value: "sku" } });
  await see(page, "unless you have empty cells clear them.");
  await page.getByLabel("Empty cells clear stored values").press("Space");
  await see(page, "Empty cells clear 1 stored value.");
  await page.getByText("How the file is read").click();
  await look(page, "import-clear");
  await submit(page, "Import 2 records");
  expect((await list("nails")).items).toMatchObject([{ sku: 100, zip: "20095", sale: null }, { sku: "100-B" }]);
});

test("a column that cannot be the id is imported under another name", async () => {
  const page = await openEntity("hinges");
  await choose(page, "ID,name\nA/1,Left\nA/2,Right\n");
  await press(page, "Import id as source_id");
  await fill(page, { "Field for id": "code" });
  await page.keyboard.press("Tab");
  await page.locator("dialog").getByRole("columnheader", { name: "code" }).waitFor();
  await submit(page, "Import 2 records");
  expect((await list("hinges")).items).toMatchObject([{ code: "A/1" }, { code: "A/2" }]);
});

test("a key that may be a stored number updates that record on request", async () => {
  await ok(admin.post("/api/entities/bolts/records", { sku: 1.5, name: "Short" }));
  const page = await openEntity("bolts");
  await choose(page, "sku,name\n1.50,Long\n2,Wide\n");
  await fill(page, { "Key field": { value: "sku" } });
  await press(page, "Read sku as number");
  await submit(page, "Import 2 records");
  await see(page, "1 added, 1 updated");
  expect((await list("bolts")).items.map(({ sku }) => sku)).toEqual([1.5, 2]);
});

test("a Shopify file is grouped, and pruning says what it deletes and asks when in doubt", async () => {
  await ok(admin.post("/api/entities/apparel/import", { records: [{ handle: "old-hat" }] }));
  const page = await openEntity("apparel");
  await choose(page, "Handle,Title,Option1 Value,Image Src\ntop,Top,Small,a.jpg\ntop,,Large,\ntop,,,b.jpg\n");
  await see(page, /looks like a Shopify file/);
  await fill(page, { "Group rows by": { value: "handle" } });
  await see(page, "Import 1 record");
  await page.getByLabel("Prune").check();
  await see(page, /no handle of the file is stored/);
  await press(page, "Allow deleting 1 record");
  await see(page, /pruning deletes 1 record of apparel .*"old-hat"/);
  await look(page, "import-prune");
  await submit(page, "Import 1 record and delete 1");
  await see(page, "1 added, 0 updated, 1 deleted");
  expect((await list("apparel")).items).toMatchObject([
    { handle: "top", variants: [{ option1_value: "Small" }, { option1_value: "Large" }], images: [{}, {}] },
  ]);
});
