import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { PASSWORD, PUBLIC_KEYS, USERS } from "../support/workspace.js";

const { demo, openPanel, admin } = await useBrowser();

// Only the last record, beyond the first page, has anything to hide.
const records = [
  ...Array.from({ length: 30 }, (_, index) => ({ name: `Vase ${index}`, published: true })),
  { name: "Urn", cost_price: 4, supplier: { city: "Oslo", margin: 2 }, variants: [{ size: "L" }] },
];
await ok(admin.post("/api/entities/vases/import", { records }));

const listed = (page, name) => page.getByRole("list", { name, exact: true }).getByRole("listitem").allTextContents();
const warnings = (page) => page.locator(".notice.warning").allTextContents();

async function tryKeyWith(vases, prepare) {
  const role = await ok(admin.post("/api/roles", { name: crypto.randomUUID(), permissions: { entities: { vases } } }));
  const { key } = await ok(admin.post(PUBLIC_KEYS, { label: "Trial", roleId: role.id }));
  const page = await openPanel(demo.apiKey, { expectedErrors: /40[34]/ });
  await prepare?.(page);
  await follow(page, "Try a key");
  await fill(page, { "Key or token": key, Entity: "vases" });
  await press(page, "Send request");
  await see(page, "Status 200");
  return page;
}

test("the role editor offers the entity's fields, and warns of names that no record has", async () => {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Roles");
  await press(page, "Create role");
  await fill(page, {
    Entity: "vases",
    "Hidden fields": "margin, costPrice, supplier.city",
    "Only these fields": "nmae, createdAt, city",
    "Row rule": "publised == true and supplier.city == 'Oslo' and variants.size == 'L'",
  });
  await expect
    .poll(() => warnings(page))
    .toEqual([
      "No record has “costPrice”, so it hides nothing. Did you mean “cost_price”?",
      "“supplier.city” hides nothing: a hidden field is one name, not a path. “city” hides it at any depth.",
      "No record has “nmae”, so it shows nothing. Did you mean “name”?",
      "“city” shows nothing: only top-level fields can be listed. It is inside “supplier”.",
      "No record has “publised”, so the rule reads it as null. Did you mean “published”?",
      "A rule does not look inside the array “variants”, so it reads “variants.size” as null.",
    ]);
  await page.getByText("11 fields in use").click();
  await look(page, "field-warnings");

  await fill(page, { "Hidden fields": "margin, ", "Only these fields": "", "Row rule": "" });
  await expect.poll(() => warnings(page)).toEqual([]);
  const offered = await page
    .getByLabel("Hidden fields")
    .evaluate(({ list }) => [...list.options].map(({ value }) => value));
  expect(offered).toEqual(expect.arrayContaining(["margin, cost_price", "margin, size"]));
  await fill(page, { Entity: "vasse" });
  await see(page, "No record of vasse has a field yet");
});

test("Try a key sorts all of the entity's fields, and warns of a hidden name that matches none", async () => {
  const page = await tryKeyWith({ actions: ["read"], excludeFields: ["cost_prise", "margin", "variants"] });
  expect(await warnings(page)).toEqual(["No record has “cost_prise”, so it hides nothing. Did you mean “cost_price”?"]);
  expect(await listed(page, "Fields")).toEqual([
    "id",
    "cost_price",
    "name",
    "published",
    "supplier",
    "supplier.city",
    "createdAt",
    "updatedAt",
  ]);
  expect(await listed(page, "Hidden")).toEqual(["supplier.margin", "variants", "variants.size"]);
  await look(page, "try-key-fields");
});

test("a nested field that one grant hides and another shows is not called hidden", async () => {
  const page = await tryKeyWith([
    { actions: ["read"], excludeFields: ["margin", "cost_price"] },
    { actions: ["read"], fields: ["supplier"] },
  ]);
  expect(await listed(page, "Fields")).toContain("supplier.margin");
  expect(await listed(page, "Hidden")).toEqual(["cost_price"]);
});

test.each([
  ["a 404", { status: 404, body: "Not found" }],
  ["a list of records", { json: { success: true, data: { items: [] } } }],
  ["an empty list", { json: { success: true, data: [] } }],
])("a store that answers %s for the fields gives no all-clear", async (_, answer) => {
  const grant = { actions: ["read"], excludeFields: ["cost_prise"] };
  const page = await tryKeyWith(grant, (page) => page.route("**/fields", (route) => route.fulfill(answer)));
  await see(page, "only the records below were checked");
  expect(await page.getByText("Hidden from this caller").count()).toBe(0);

  await follow(page, "Roles");
  await press(page, "Create role");
  await fill(page, { Entity: "vases", "Hidden fields": "cost_prise" });
  await see(page, "so the names here are not checked");
  await submit(page, "Cancel");
  await follow(page, "Records");
  await follow(page, "vases");
  await see(page, "Vase 24");
});

test("the rule preview keeps every digit", async () => {
  await ok(admin.post("/api/entities/tills/records", '{"serial":12345678901234567891}'));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Roles");
  await press(page, "Create role");
  await fill(page, { Entity: "tills", "Row rule": "serial > 1" });
  await press(page, "Preview rows");
  await see(page, "serial: 12345678901234567891");
});

test("a user's metadata is edited, and whatever was not touched stays", async () => {
  const metadata = {
    team: "north",
    zip: "007",
    level: 7,
    tags: ["a", { b: null }],
    "": "",
    " odd ": "a\rb",
    old: true,
  };
  const user = await ok(admin.post(USERS, { name: "Clerk", email: "clerk@example.com", password: PASSWORD, metadata }));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Users");
  await press(page, "Edit clerk@example.com");
  await ok(admin.patch(`${USERS}/${user.id}`, { metadata: { ...metadata, meanwhile: 1 } }));
  await press(page, "Remove old");
  await press(page, "Add field");
  await fill(page, { "Value of team": "south", "Field name": "till", "Type of till": { label: "Number" } });
  await fill(page, { "Value of till": "0.12345678901234567891" });
  await press(page, "Save user");
  await see(page, "“till” has a number too long to keep in metadata");
  await fill(page, { "Value of till": "3.50" });
  await look(page, "user-metadata");
  await submit(page, "Save user");
  const { old, ...kept } = metadata;
  expect((await ok(admin.get(`${USERS}/${user.id}`))).metadata).toEqual({
    ...kept,
    team: "south",
    till: 3.5,
    meanwhile: 1,
  });
});
