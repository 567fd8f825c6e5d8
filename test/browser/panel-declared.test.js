import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";

const { demo, admin, openPanel } = await useBrowser();

const DECLARED = "/api/metadata/entities";
const declarationOf = (entity) => ok(admin.get(`${DECLARED}/${entity}`));
const add = (entity, record) => ok(admin.post(`/api/entities/${entity}/records`, record));
const related = (entity) => ({ fieldType: "relation", config: { relatedEntity: entity, entity } });

/** A field's own controls come before those of the fields inside it. */
const row = (page, name) => page.getByRole("group", { name, exact: true });
const control = (page, name, label) => row(page, name).getByLabel(label, { exact: true }).first();
const pressIn = (page, name, button) => row(page, name).getByRole("button", { name: button }).first().click();

async function openEditor(entity, options) {
  const page = await openPanel(demo.apiKey, options);
  await page.goto(`${demo.url}/admin/#/records/${entity}`);
  await press(page, "Fields");
  await page.getByLabel("Display field").waitFor();
  return page;
}

async function addField(page, name, type, parent) {
  await (parent ? pressIn(page, parent, "Add nested field") : press(page, "Add field"));
  await control(page, "New field", "Name").fill(name);
  await control(page, name, "Type").selectOption(type);
}

async function setOptions(page, name, values) {
  await pressIn(page, name, "More");
  for (const [label, value] of Object.entries(values)) await control(page, name, label).fill(value);
}

test("a nested declaration is made without JSON, and mistakes show beside their fields", async () => {
  await add("carts", { code: "too long for it" });
  await add("carts", { code: "A1" });
  const page = await openEditor("carts", { expectedErrors: /400/ });
  await addField(page, "lines", "list");
  await control(page, "lines", "Members").selectOption("object");
  await addField(page, "productId", "relation", "lines");
  await addField(page, "quantity", "number", "lines");
  await setOptions(page, "quantity", { Minimum: "one", Default: "0" });
  await control(page, "quantity", "Whole numbers only").check();
  await addField(page, "state", "select");
  await addField(page, "id", "date");
  await addField(page, "code", "text");
  await setOptions(page, "code", { Label: "Cart code", "Max. length": "4" });
  await control(page, "code", "Required").check();

  await press(page, "Save fields");
  await row(page, "productId").getByText("Name the entity that it points to.").waitFor();
  await row(page, "quantity").getByText("Enter a number.").waitFor();
  await row(page, "state").getByText("List at least one option.").waitFor();
  await row(page, "id").getByText("The store sets “id” itself.").waitFor();
  await look(page, "declare-mistakes");
  await control(page, "productId", "Related entity").fill("products");
  await control(page, "quantity", "Minimum").fill("1");
  await control(page, "state", "Options").fill("new\npaid, in full\n");
  await press(page, "Remove id");

  await pressIn(page, "quantity", "Less");
  await press(page, "Save fields");
  await row(page, "quantity").getByText("This must be at least 1.").waitFor();
  await control(page, "quantity", "Default").fill("1");
  await pressIn(page, "state", "More");
  await control(page, "state", "Default").selectOption({ label: "new" });
  await fill(page, { "Display field": { label: "code" } });
  await control(page, "code", "Name").fill("key");
  await control(page, "key", "Name").fill("code");
  await press(page, "Move code up");
  await press(page, "Save fields");
  await see(page, "1 of 2 stored records would fail");
  await look(page, "declare-saved");
  await submit(page, "Done");

  expect(await declarationOf("carts")).toEqual({
    name: "carts",
    displayField: "code",
    fields: [
      {
        fieldKey: "lines",
        fieldType: "list",
        config: {
          fields: [
            { fieldKey: "productId", ...related("products") },
            { fieldKey: "quantity", fieldType: "number", config: { min: 1, default: 1, integer: true } },
          ],
        },
      },
      { fieldKey: "code", fieldType: "text", name: "Cart code", isRequired: true, config: { maxLength: 4 } },
      { fieldKey: "state", fieldType: "select", config: { options: ["new", "paid, in full"], default: "new" } },
    ],
  });
});

test("it starts from the fields in use, with guesses that every stored record passes", async () => {
  const { id } = await add("makers", { name: "Ada" });
  await add("lamps", {
    title: "Arc",
    photo: "https://example.com/arc",
    link: "https://example.com/arc",
    soldAt: "2026-03-01",
    isLit: true,
    ownerId: crypto.randomUUID(),
    tags: ["tall"],
    parts: [{ makerId: id, watts: 4.5 }],
    extra: { "not a name": 1 },
    code: 7,
  });
  await add("lamps", { title: "Orb", photo: null, code: "x", parts: [{ shade: "red" }], maker_ids: [id] });
  const page = await openEditor("lamps");
  await press(page, "Add the fields in use");
  await see(page, "Added 10 fields");
  await look(page, "declare-guessed");
  await press(page, "Save fields");
  await see(page, "0 of 2 stored records would fail");

  const { displayField, fields } = await declarationOf("lamps");
  const byName = (fields) => Object.fromEntries(fields.map(({ fieldKey, ...shape }) => [fieldKey, shape]));
  const { parts, ...others } = byName(fields);
  expect(displayField).toBe("title");
  expect(others).toEqual({
    title: { fieldType: "text" },
    photo: { fieldType: "image" },
    link: { fieldType: "text" },
    soldAt: { fieldType: "date" },
    isLit: { fieldType: "boolean" },
    ownerId: { fieldType: "user" },
    tags: { fieldType: "list", config: { of: { fieldType: "text" } } },
    extra: { fieldType: "object" },
    maker_ids: { fieldType: "list", config: { of: related("makers") } },
  });
  expect(byName(parts.config.fields)).toEqual({
    makerId: related("makers"),
    watts: { fieldType: "number" },
    shade: { fieldType: "text" },
  });
});

test("saving loses nothing that the API declared, and five levels fit a phone", async () => {
  const nest = (fieldKey, inner) => ({ fieldKey, fieldType: "object", config: { fields: [inner] } });
  const fields = [
    nest("a", nest("b", nest("c", nest("d", { fieldKey: "e", fieldType: "list" })))),
    { fieldKey: "size", fieldType: "object", config: { default: { width: 2 } } },
    { fieldKey: "nothing", fieldType: "object", config: { fields: [] } },
    { fieldKey: "note", fieldType: "text", config: { default: "" } },
    { fieldKey: "isOpen", fieldType: "boolean", config: { default: false } },
    {
      fieldKey: "marks",
      fieldType: "list",
      config: { max: 3, default: [1], of: { fieldType: "number", config: { min: 0 } } },
    },
  ];
  await ok(admin.put(`${DECLARED}/boxes`, { displayField: "undeclared", fields }));
  const page = await openEditor("boxes");
  await pressIn(page, "size", "More");
  await look(page, "declare-deep");
  await setOptions(page, "marks", { "Default members": "1\n2" });
  await press(page, "Save fields");
  await see(page, "There are no stored records");
  fields.at(-1).config.default = [1, 2];
  expect(await declarationOf("boxes")).toEqual({ name: "boxes", displayField: "undeclared", fields });
});

test("it asks before dropping an edit, and removing the declaration keeps the records", async () => {
  await ok(admin.put(`${DECLARED}/Memos`, { fields: [{ fieldKey: "text", fieldType: "text" }] }));
  const { id } = await add("Memos", { text: "Hello" });
  const page = await openEditor("Memos");
  await control(page, "text", "Required").check();
  const pressEscape = () => page.keyboard.press("Escape");
  for (const leave of [pressEscape, pressEscape, () => press(page, "Cancel")]) {
    await leave();
    await see(page, "Leave without saving?");
    await pressEscape();
    await page.getByText("Leave without saving?").waitFor({ state: "detached" });
    expect(await control(page, "text", "Required").isChecked()).toBe(true);
  }
  await press(page, "Cancel");
  await press(page, "Discard changes");
  await page.getByLabel("Display field").waitFor({ state: "detached" });
  expect((await declarationOf("Memos")).fields).toEqual([{ fieldKey: "text", fieldType: "text" }]);

  await press(page, "Fields");
  await press(page, "Remove declaration");
  await press(page, "Remove");
  await see(page, "Declaration removed");
  expect((await admin.get(`${DECLARED}/Memos`)).status).toBe(404);
  expect(await ok(admin.get(`/api/entities/Memos/records/${id}`))).toMatchObject({ text: "Hello" });
  await follow(page, "Audit log");
  await page.getByRole("cell", { name: "Memos Declaration removed" }).waitFor();
  await page.getByRole("cell", { name: "Memos Fields declared" }).waitFor();
});

test("a grant's form knows declared names that no record has yet", async () => {
  const lines = {
    fieldKey: "lines",
    fieldType: "list",
    config: { fields: [{ fieldKey: "margin", fieldType: "number" }] },
  };
  await ok(admin.put(`${DECLARED}/quotes`, { fields: [lines] }));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Roles");
  await press(page, "Create role");
  await page.locator("datalist option[value=quotes]").waitFor({ state: "attached" });
  await fill(page, { Entity: "quotes", "Hidden fields": "margn" });
  await see(page, "Did you mean “margin”?");
});
