import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { PASSWORD, USERS } from "../support/workspace.js";

const { demo, open, openPanel, admin } = await useBrowser();

const recordsOf = (entity) => `/api/entities/${entity}/records`;
const firstCells = (page) => page.locator("main > .grid td:nth-child(2)").allTextContents();

const field = (fieldKey, fieldType, config, more) => ({ fieldKey, fieldType, config, ...more });
const declare = (entity, declaration) => ok(admin.put(`/api/metadata/entities/${entity}`, declaration));
const read = (entity, { id }) => ok(admin.get(`${recordsOf(entity)}/${id}`));
const pick = (page, name) => page.getByRole("option", { name }).click();

await declare("teas", { displayField: "label", fields: [field("label", "text"), field("photo", "image")] });
await declare("sales", {
  fields: [
    field("buyer", "user", {}, { name: "Customer" }),
    field(
      "lines",
      "list",
      {
        max: 5,
        fields: [
          field("tea", "relation", { relatedEntity: "teas" }, { name: "Tea", isRequired: true }),
          field("quantity", "number", { integer: true, min: 1 }, { name: "Quantity", isRequired: true }),
        ],
      },
      { name: "Items", isRequired: true },
    ),
    field("status", "select", { options: ["new", "paid", "fulfilled"], default: "new" }, { name: "Status" }),
    field("address", "text", {}, { name: "Address", isRequired: true }),
    field("due", "date", {}, { name: "Due" }),
  ],
});
const PHOTO = "https://localhost:1/sencha.svg";
const sencha = await ok(admin.post(recordsOf("teas"), { label: "Sencha", photo: PHOTO, link: `${PHOTO}?undeclared` }));
const assam = await ok(admin.post(recordsOf("teas"), { label: "Assam", photo: "http://localhost:1/assam.svg" }));
const packing = { actions: ["read", "update"], excludeFields: ["address", "createdAt"] };
const packer = { name: "Pat Packer", email: "pat@example.com", password: PASSWORD };
const buyer = await ok(admin.post(USERS, { ...packer, role: "member", permissions: { entities: { sales: packing } } }));
const sell = (address) =>
  ok(
    admin.post(recordsOf("sales"), {
      buyer: buyer.id,
      lines: [
        { tea: sencha.id, quantity: 2 },
        { tea: assam.id, quantity: 1 },
      ],
      address,
      due: "2031-03-01",
    }),
  );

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
  await expect.poll(async () => (await firstCells(page))[0]).toBe("Bolt 1");
  await press(page, "Sort by price");
  await expect.poll(async () => (await firstCells(page))[0]).toBe("Bolt 26");
  await press(page, "Next");
  await expect.poll(() => firstCells(page)).toEqual(["Bolt 1"]);
  await press(page, "View Bolt 1");
  await press(page, "Delete");
  await submit(page, "Delete record");
  await see(page, "25 records · page 1 of 1");

  await fill(page, { Search: "bolt", Filter: "price < 4", "Sort by": { label: "price ↑" } });
  await press(page, "Find");
  await expect.poll(() => firstCells(page)).toEqual(["Bolt 2", "Bolt 3"]);
  await page.getByText("Columns", { exact: true }).click();
  await fill(page, { name: false });
  await look(page, "records-columns");
  await page.reload();
  await expect.poll(() => firstCells(page)).toEqual(["2", "3"]);
  expect(await page.getByLabel("Filter").inputValue()).toBe("price < 4");

  await fill(page, { "Select all on this page": true });
  await look(page, "records-selected");
  await press(page, "Delete selected");
  await submit(page, "Delete records");
  await see(page, "Nothing matches");
  expect((await ok(admin.get(recordsOf("bolts")))).total).toBe(23);
  await fill(page, { Filter: "price" });
  await press(page, "Find");
  await see(page, "This could not be loaded");

  await press(page, "Empty");
  await fill(page, { "Name of the entity": "nuts" });
  await press(page, "Delete all records");
  await see(page, "Type “bolts” to go ahead.");
  await fill(page, { "Name of the entity": "bolts" });
  await submit(page, "Delete all records");
  expect((await ok(admin.get(recordsOf("bolts")))).total).toBe(0);

  await follow(page, "Records");
  await page.getByRole("list", { name: "Entities" }).waitFor();
  await look(page, "entities");
  await follow(page, "products");
  await see(page, "Red mug");
  await look(page, "records");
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
  await page.getByText("JSON", { exact: true }).click();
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
  await page.keyboard.press("Escape");
  await press(page, "Keep editing");
  expect(await page.getByLabel("Value of supplier").inputValue()).toBe("{");
  await press(page, "Cancel");
  await submit(page, "Discard changes");

  await edit({});
  await edit({ "Value of data": "y" });
  await press(page, "Edit <b>Lamp</b>");
  const supplier = await page.getByLabel("Value of supplier").inputValue();
  await submit(page, "Cancel");
  await edit({
    "Value of code": "008",
    "Value of note": "a\nb\nc",
    "Value of sold": { label: "Yes" },
    "Value of supplier": supplier.replace("Oslo", "Bergen"),
  });
  expect(sent).toEqual([
    '{"data":{"data":"y"}}',
    '{"data":{"code":"008","note":"a\\r\\nb\\r\\nc","sold":true,"supplier":{"ref":9007199254740993,"city":"Bergen"}}}',
  ]);
  const { text } = await admin.get(`${recordsOf("lamps")}/${id}`);
  expect(text).toContain('"serial":12345678901234567890123,"price":1.50,"code":"008","data":"y"');

  await press(page, "Edit <b>Lamp</b>");
  await press(page, "Remove code");
  await submit(page, "Save record");
  const after = await ok(admin.get(`${recordsOf("lamps")}/${id}`));
  expect(after).not.toHaveProperty("code");
  expect(after.gone).toBeNull();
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

test("a declared entity is listed while empty, and its form marks mistakes and adds a record once", async () => {
  const page = await openEntity("sales", { expectedErrors: /400|ERR_FAILED/ });
  await see(page, "No records yet");
  await press(page, "Add record");
  await fill(page, { Customer: "pat" });
  await pick(page, "Pat Packer");
  for (const tea of ["Assam", "Sencha"]) {
    await press(page, "Add to Items");
    await fill(page, { Quantity: "1.5", Tea: tea.slice(0, 3) });
    await page.getByRole("option", { name: tea }).waitFor();
    await page.keyboard.press("Enter");
  }
  await press(page, "Remove Items 1");
  await press(page, "Save record");
  await see(page, "This must be a whole number.");
  await see(page, "This is required.");
  await look(page, "record-faults");
  await page.getByLabel("Tea", { exact: true }).click();
  await page.getByRole("option", { name: "Assam" }).waitFor();
  await look(page, "record-picker");
  await page.keyboard.press("Escape");

  await fill(page, { Quantity: "3", Address: "1 Hill Road", Due: "2031-03-01" });
  const loseAnswer = (route) => route.fetch().then(() => route.abort());
  await page.route(`**${recordsOf("sales")}`, loseAnswer, { times: 1 });
  await submit(page, "Save record");
  expect((await ok(admin.get(recordsOf("sales")))).items).toMatchObject([
    { buyer: buyer.id, lines: [{ tea: sencha.id, quantity: 3 }], status: "new", due: "2031-03-01" },
  ]);
});

test.each([1280, 390])("an order is read and fulfilled at %i pixels", async (width) => {
  const order = await sell(`${width} Harbour Street\nBergen`);
  const page = await openEntity("sales");
  await see(page, "Pat Packer");
  const lookAt = (name) => look(page, name).then(() => page.setViewportSize({ width, height: 800 }));
  await lookAt("orders");
  const newest = page.locator("main > .grid tbody tr").first();
  expect(await newest.textContent()).toMatch(`Pat Packer 2 × Sencha1 × Assamnew${width} Harbour Street`);
  await newest.getByText("Mar 1, 2031").click();
  await page.getByRole("link", { name: "Sencha" }).waitFor();
  await lookAt("order");
  await press(page, "Edit");
  await fill(page, { Status: { label: "fulfilled" } });
  await lookAt("order-edit");
  await submit(page, "Save record");
  await newest.getByText("fulfilled").waitFor();
  expect(await read("sales", order)).toEqual({ ...order, status: "fulfilled", updatedAt: expect.any(String) });
});

test("a relation leads to its record, and only a declared image is loaded, with no referrer", async () => {
  const order = await sell("2 Mill Lane");
  const page = await openPanel(demo.apiKey, { expectedErrors: /^https:\/\/localhost:1\/sencha\.svg$/ });
  const referrers = [];
  await page.route("https://localhost:1/**", async (route) => {
    referrers.push((await route.request().allHeaders()).referer);
    const body =
      '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><path d="M0 0h9v9z" fill="green"/></svg>';
    await route.fulfill({ contentType: "image/svg+xml", body });
  });
  await page.goto(`${demo.url}/admin#/records/sales/?open=${order.id}`);
  await follow(page, "Sencha");
  await page.getByRole("heading", { name: "Sencha" }).waitFor();
  await expect.poll(() => page.locator("dialog img").evaluate((image) => image.naturalWidth)).toBe(9);
  await look(page, "record-image");
  expect([...new Set(referrers)]).toEqual([undefined]);
});

test.each(["with", "without"])("another's change is reported %s an ETag, and neither is lost", async (kind) => {
  const order = await sell("3 Quay Side");
  const page = await openEntity("sales", kind === "with" ? { expectedErrors: /412/ } : {});
  if (kind === "without") {
    await page.route(`**/records/${order.id}`, async (route) => {
      const response = await route.fetch();
      await route.fulfill({ status: response.status(), json: await response.json() });
    });
  }
  await press(page, `Edit ${order.id}`);
  await fill(page, { Status: { label: "fulfilled" }, Due: "" });
  await press(page, "Add field");
  await fill(page, { "Field name": "note", "Value of note": "Ring twice" });
  await ok(admin.patch(`${recordsOf("sales")}/${order.id}`, { status: "paid", address: "4 Quay Side", total: 12 }));
  await press(page, "Save record");
  await see(page, "Somebody else changed this record");
  await see(page, "You changed this too");
  await look(page, "record-conflict");
  expect((await read("sales", order)).status).toBe("paid");
  await submit(page, "Save record");
  const saved = await read("sales", order);
  expect(saved).toMatchObject({ status: "fulfilled", address: "4 Quay Side", total: 12, note: "Ring twice" });
  expect(saved).not.toHaveProperty("due");
});

test("deleting spares a record that was changed since it was listed, but not one whose relation was", async () => {
  const [changed, untouched] = [await sell("6 Dock Road"), await sell("7 Dock Road")];
  const statusOf = async ({ id }) => (await admin.get(`${recordsOf("sales")}/${id}`)).status;
  const page = await openEntity("sales");
  await fill(page, { [`Select ${changed.id}`]: true, [`Select ${untouched.id}`]: true });
  await press(page, "Delete selected");
  await ok(admin.patch(`${recordsOf("sales")}/${changed.id}`, { address: "<b>8</b> Dock Road" }));
  await ok(admin.patch(`${recordsOf("teas")}/${assam.id}`, { stock: 3 }));
  await press(page, "Delete records");
  await see(page, "Deleted 1 of 2 records. Check what changed");
  expect(await page.getByLabel("Changed meanwhile").locator("dl").textContent()).toBe(
    "Address is now<b>8</b> Dock Road",
  );
  await look(page, "delete-conflict");
  expect([await statusOf(changed), await statusOf(untouched)]).toEqual([200, 404]);
  await submit(page, "Delete record");
  expect(await statusOf(changed)).toBe(404);
});

test("a change in the last moment stops a delete too", async () => {
  const order = await sell("9 Dock Road");
  const url = `${recordsOf("sales")}/${order.id}`;
  const page = await openEntity("sales", { expectedErrors: /412/ });
  await page.route(`**${url}`, async (route) => {
    if (route.request().method() === "DELETE") await ok(admin.patch(url, { status: "paid" }));
    await route.continue();
  });
  await press(page, `View ${order.id}`);
  await press(page, "Delete");
  await press(page, "Delete record");
  await see(page, "Somebody else changed this record meanwhile.");
  await see(page, "Status is now");
  expect((await read("sales", order)).status).toBe("paid");
});

test("a member is offered only what their grant allows, and nothing that they ask for is refused", async () => {
  const order = await sell("5 Secret Street");
  const page = await open(`${demo.url}/admin?tenant=${demo.tenant}#/records/sales`);
  await fill(page, { Email: packer.email, Password: packer.password });
  await press(page, "Sign in");
  await press(page, `Edit ${order.id}`);
  await fill(page, { Status: { label: "paid" } });
  expect(await page.getByLabel("Address").count()).toBe(0);
  await submit(page, "Save record");
  expect(await read("sales", order)).toMatchObject({ status: "paid", address: "5 Secret Street" });
  expect(await page.locator(".page-head button").allTextContents()).toEqual(["Refresh"]);
  expect(await page.locator("main thead").textContent()).not.toMatch(/Address|Created/);
  await page.locator("main").getByText("You", { exact: true }).first().waitFor();
});
