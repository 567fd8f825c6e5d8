import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";

const { demo, openPanel, admin } = await useBrowser();

const recordsOf = (entity) => `/api/entities/${entity}/records`;
const firstCells = (page) => page.locator("main > .grid td:first-child").allTextContents();

async function openEntity(entity, options) {
  const page = await openPanel(demo.apiKey, options);
  await follow(page, "Records");
  await follow(page, entity);
  return page;
}

test("records are paged, sorted, searched, filtered and deleted", async () => {
  const records = Array.from({ length: 26 }, (_, index) => ({ name: `Bolt ${index + 1}`, price: index + 1 }));
  await ok(admin.post("/api/entities/bolts/import", { records }));
  const page = await openEntity("bolts", { expectedErrors: /400/ });
  await see(page, "26 records · page 1 of 2");
  await press(page, "Sort by price");
  await press(page, "Sort by price");
  await expect.poll(async () => (await firstCells(page))[0]).toBe("Bolt 26");
  await press(page, "Next");
  await expect.poll(() => firstCells(page)).toEqual(["Bolt 1"]);
  await press(page, "Delete Bolt 1");
  await submit(page, "Delete record");
  await see(page, "25 records · page 1 of 1");

  await fill(page, { Search: "bolt", Filter: "price < 4", "Sort by": { label: "price ↑" } });
  await press(page, "Find");
  await expect.poll(() => firstCells(page)).toEqual(["Bolt 2", "Bolt 3"]);
  await fill(page, { Search: "nut" });
  await press(page, "Find");
  await see(page, "Nothing matches");
  await fill(page, { Filter: "price" });
  await press(page, "Find");
  await see(page, "This could not be loaded");

  await follow(page, "Records");
  await page.getByRole("list", { name: "Entities" }).waitFor();
  await look(page, "entities");
  await follow(page, "products");
  await see(page, "Red mug");
  await look(page, "records");
  await page.getByText("Columns").click();
  await fill(page, { name: false });
  await expect.poll(async () => (await firstCells(page))[0]).toBe("Kitchen");
  await look(page, "records-columns");
});

test("an edit sends only what changed, and keeps every digit, type and line end", async () => {
  const stored = `{"name":"<b>Lamp</b>","serial":12345678901234567890123,"price":1.50,"code":"007","data":"x",
    "note":"a\\r\\nb","gone":null,"sold":false,"supplier":{"ref":9007199254740993,"city":"Oslo"}}`;
  const { id } = await ok(admin.post(recordsOf("lamps"), stored));
  const page = await openEntity("lamps");
  const sent = [];
  page.on("request", (request) => request.method() === "PATCH" && sent.push(request.postData()));
  async function edit(values) {
    await press(page, "Edit <b>Lamp</b>");
    await fill(page, values);
    await submit(page, "Save record");
  }

  await see(page, "12345678901234567890123");
  await press(page, "View <b>Lamp</b>");
  await see(page, '"ref": 9007199254740993');
  await look(page, "record-view");
  await press(page, "Edit");
  await fill(page, { "Value of price": "1,5" });
  await press(page, "Save record");
  await see(page, "“price” is not a number");
  await look(page, "record-edit");
  await fill(page, { "Value of price": "1.50", "Value of supplier": "{" });
  await press(page, "Save record");
  await see(page, "“supplier” is not valid JSON");
  await submit(page, "Cancel");

  await edit({});
  await edit({ "Value of data": "y" });
  await press(page, "Edit <b>Lamp</b>");
  const supplier = await page.getByLabel("Value of supplier").inputValue();
  await submit(page, "Cancel");
  await edit({
    "Value of code": "008",
    "Value of note": "a\nb\nc",
    "Value of sold": { label: "true" },
    "Value of supplier": supplier.replace("Oslo", "Bergen"),
  });
  expect(sent).toEqual([
    '{"data":{"data":"y"}}',
    '{"data":{"code":"008","note":"a\\r\\nb\\r\\nc","sold":true,"supplier":{"ref":9007199254740993,"city":"Bergen"}}}',
  ]);
  const { text } = await admin.get(`${recordsOf("lamps")}/${id}`);
  expect(text).toContain('"serial":12345678901234567890123,"price":1.50,"code":"008","data":"y"');
});

test("a new entity starts with its first record, whose fields the next one is offered", async () => {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Records");
  await press(page, "New entity");
  await fill(page, { Name: "my shelves" });
  await press(page, "Continue");
  await see(page, "A name is up to 128 letters");
  await fill(page, { Name: "shelves" });
  await submit(page, "Continue");
  await see(page, "No records yet");
  await look(page, "records-empty");

  await press(page, "Add record");
  await fill(page, { "Field name": "id", "Value of id": "mine" });
  await press(page, "Save record");
  await see(page, "The store sets “id” itself");
  await fill(page, { "Field name": "data" });
  await press(page, "Add field");
  await fill(page, { "Field name": "width", "Type of width": { label: "Number" }, "Value of width": "80" });
  await submit(page, "Save record");
  await see(page, "1 record ·");
  await press(page, "Add record");
  await fill(page, { "Value of width": "90071992547409931" });
  await look(page, "record-add");
  await submit(page, "Save record");
  const { text } = await admin.get(recordsOf("shelves"));
  expect(text).toContain('"data":"mine","width":80,"createdAt"');
  expect(text).toMatch(/"id":"[^"]+","width":90071992547409931,"createdAt"/);
});
