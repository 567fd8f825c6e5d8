import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { PASSWORD, USERS } from "../support/workspace.js";

const { demo, openPanel, admin } = await useBrowser();

const SETTINGS = `/api/auth/tenants/${demo.tenant}/settings`;
const OWN = "customerId == $currentUser";

/** Every way to write a grant. */
const ENTITIES = {
  plain: ["read", "update"],
  none: [],
  ruled: { actions: ["read"], excludeFields: ["cost"], rowFilter: " published == true\nand note != 'a,  b' " },
  several: [
    { actions: ["create"], fields: ["items", "address"], rowFilter: `${OWN} and status == 'new'` },
    { actions: ["read", "delete"], rowFilter: "branch == $currentUser.metadata.nearestBranchOffice" },
    { actions: ["update"] },
  ],
};

const createRole = (name, permissions) => ok(admin.post("/api/roles", { name, permissions }));
const createUser = (name, more) =>
  ok(admin.post(USERS, { name, email: `${name}@example.com`, password: PASSWORD, ...more }));
const named = async (path, name) => (await ok(admin.get(path))).find((item) => item.name === name);
const writeBoxes = (within) => within.getByRole("checkbox", { name: /^(Create|Update|Delete|Manage \w+)$/ }).count();

async function openAt(section, options) {
  const page = await openPanel(demo.apiKey, options);
  await follow(page, section);
  return page;
}

test("a role gets two grants for one entity, and a mistake is marked and blocks saving", async () => {
  const page = await openAt("Roles");
  await press(page, "Create role");
  await fill(page, { Name: "buyer", Entity: "purchases", "Row rule": OWN });
  await press(page, "Add grant");
  await fill(page, { Entity: "purchases", Read: false, Create: true, "Row rule": `${OWN} and status == new` });
  await see(page, "This rule has a mistake at position 42: text goes in quotes: write 'new'");
  expect(await page.locator("mark").textContent()).toBe("new");
  await look(page, "rule-mistake");
  await press(page, "Save role");
  await see(page, "The row rule for purchases has a mistake at position 42");
  expect(await named("/api/roles", "buyer")).toBeUndefined();

  await fill(page, { "Row rule": `${OWN} and status == 'new'`, "Only these fields": "items, address" });
  await page.locator("mark").waitFor({ state: "detached" });
  await press(page, "How to write a rule");
  await page.getByText("Types are strict").scrollIntoViewIfNeeded();
  await look(page, "rule-help");
  await submit(page, "Save role");
  expect((await named("/api/roles", "buyer")).permissions.entities).toEqual({
    purchases: [{ actions: ["read"], rowFilter: OWN }, ENTITIES.several[0]],
  });
  await expect
    .poll(() => page.getByRole("row", { name: "buyer" }).getByRole("listitem").allTextContents())
    .toEqual([
      expect.stringContaining(`purchases read where ${OWN}`),
      expect.stringMatching(/^purchases create where .* 'new'\s+only items, address/),
    ]);
  await look(page, "rule-summary");
});

test("the preview follows the rule and the chosen user, and names a variable that switches it off", async () => {
  const [first, second] = [await createUser("first", { metadata: { team: "north" } }), await createUser("second")];
  const add = (record) => ok(admin.post("/api/entities/parcels/records", record));
  await add({ name: "<b>Lamp</b>", customerId: first.id, team: "north" });
  for (let count = 1; count <= 12; count++) await add({ name: `Chair ${count}`, customerId: second.id });

  const page = await openAt("Roles");
  const rows = () => page.getByRole("list", { name: "Rows" }).getByRole("listitem").allTextContents();
  await press(page, "Create role");
  await fill(page, { "Row rule": OWN });
  await press(page, "Preview rows");
  await see(page, "Name one entity to see its rows.");
  await fill(page, { Entity: "parcels" });
  await see(page, "$currentUser has no value for a key or a bot");
  await fill(page, { "Preview as": { value: first.id } });
  await expect.poll(rows).toEqual([`<b>Lamp</b> customerId: "${first.id}"`]);
  await fill(page, { "Preview as": { value: second.id } });
  await see(page, "This rule gives 12 rows. These are the first 10.");
  expect(await rows()).toEqual(Array(10).fill(expect.stringContaining(second.id)));
  await look(page, "rule-preview");

  await fill(page, { "Row rule": "team ==" });
  await see(page, "Correct the rule to see its rows.");
  await fill(page, { "Row rule": "team == $currentUser.metadata.team" });
  await see(page, "$currentUser.metadata.team has no value for this user");
  await look(page, "rule-switched-off");
  await fill(page, { "Row rule": "team == 'south'" });
  await see(page, "This rule gives no rows.");
});

test("saving a role, a user, a platform API or the defaults keeps every form of grant", async () => {
  const permissions = { entities: ENTITIES };
  const matrix = Object.fromEntries(Object.entries(ENTITIES).map(([entity, grant]) => [entity, { partner: grant }]));
  const defaultPermissions = { member: permissions, viewer: permissions };
  await createRole("kept", { entities: { ...ENTITIES, bare: [{ actions: ["read"], fields: [] }] } });
  await createUser("kept", { permissions });
  await ok(admin.post("/api/apis", { name: "kept", slug: "kept", roles: ["partner"], permissions: matrix }));
  await ok(admin.put(SETTINGS, { defaultPermissions }));

  const page = await openPanel(demo.apiKey);
  // Grants that nobody touched are not sent at all.
  async function addGrant() {
    await page.getByRole("button", { name: "Add grant" }).last().click();
    await fill(page, { Entity: "added" });
  }
  for (const [section, edit, save] of [
    ["Roles", "Edit kept", "Save role"],
    ["Users", "Edit kept@example.com", "Save user"],
    ["Platform APIs", "Edit kept", "Save API"],
  ]) {
    await follow(page, section);
    await page.getByRole("heading", { name: section, exact: true }).waitFor();
    await look(page, `summary-${section}`);
    await press(page, edit);
    await look(page, `grants-${section}`);
    await addGrant();
    await submit(page, save);
  }
  await follow(page, "Settings");
  await page.getByRole("group", { name: "Every viewer" }).waitFor();
  await addGrant();
  await press(page, "Save settings");
  await submit(page, "Save anyway");
  await see(page, "Settings saved");
  expect(await writeBoxes(page.getByRole("group", { name: "Every viewer" }))).toBe(0);
  expect(await writeBoxes(page.getByRole("group", { name: "Every member" }))).toBe(18);

  const bare = { actions: ["read"], fields: ["id"] };
  const entities = { ...ENTITIES, added: ["read"] };
  expect((await named("/api/roles", "kept")).permissions).toEqual({ entities: { ...entities, bare } });
  expect((await named(USERS, "kept")).permissions).toEqual({ entities });
  expect((await named("/api/apis", "kept")).permissions).toEqual({ ...matrix, added: { partner: ["read"] } });
  expect((await ok(admin.get(SETTINGS))).defaultPermissions).toEqual({ member: permissions, viewer: { entities } });
});

test("a bot gets a rule, and is warned that it is no user", async () => {
  const page = await openAt("Bots");
  await press(page, "Register bot");
  await fill(page, { Name: "packer", Entity: "parcels", "Row rule": OWN });
  await see(page, "A key or a bot is no user");
  await fill(page, { "Row rule": "paid == true" });
  await press(page, "Register");
  await takeSecret(page, "secret");
  expect((await named("/api/auth/bots", "packer")).permissions.entities).toEqual({
    parcels: { actions: ["read"], rowFilter: "paid == true" },
  });
});

test("a viewer is offered no writes or flags, and keeps the stored ones until they are removed", async () => {
  const permissions = { entities: { parcels: ["read", "update"] }, canManageUsers: true };
  await createUser("clerk", { permissions });
  const page = await openAt("Users");
  await press(page, "Edit clerk@example.com");
  await fill(page, { "Manage roles": true, Role: { value: "viewer" } });
  await see(page, "without effect for a viewer: manage users, manage roles.");
  expect(await writeBoxes(page)).toBe(0);
  await fill(page, { Role: { value: "member" } });
  expect(await page.getByLabel("Manage roles", { exact: true }).isChecked()).toBe(true);
  await fill(page, { "Manage roles": false, Role: { value: "viewer" } });
  await look(page, "viewer");
  await submit(page, "Save user");
  expect(await named(USERS, "clerk")).toEqual(expect.objectContaining({ role: "viewer", permissions }));

  await page.getByRole("row", { name: "clerk" }).getByText("Viewer").waitFor();
  await press(page, "Edit clerk@example.com");
  await press(page, "Remove update");
  await press(page, "Remove manage users");
  await submit(page, "Save user");
  expect((await named(USERS, "clerk")).permissions).toEqual({ entities: { parcels: ["read"] } });
});

test("the role for newcomers is one of the tenant's own that manages nothing", async () => {
  const role = await createRole("newcomer", { entities: { parcels: { actions: ["read"], rowFilter: OWN } } });
  await createRole("manager", { canManageUsers: true });
  await ok(admin.put(SETTINGS, { defaultPermissions: { member: { entities: { "*": ["read"] } } } }));
  const savedRole = async () => (await ok(admin.get(SETTINGS))).selfRegistrationRoleId;

  const page = await openAt("Settings");
  await fill(page, { "Role for newcomers": { label: "newcomer" } });
  const offered = await page.getByLabel("Role for newcomers").getByRole("option").allTextContents();
  expect(offered.filter((name) => ["manager", "owner", "admin", "member", "viewer"].includes(name))).toEqual([]);
  await see(page, "Newcomers also get what every member is granted by default, on every entity.");
  await look(page, "newcomers");
  await press(page, "Save settings");
  await submit(page, "Save anyway");
  await see(page, "Settings saved");
  expect(await savedRole()).toBe(role.id);

  await page.reload();
  expect(await page.getByLabel("Role for newcomers").inputValue()).toBe(role.id);
  await fill(page, { "Role for newcomers": { label: "None" } });
  await see(page, "Whoever registers becomes a viewer");
  await press(page, "Save settings");
  await see(page, "Settings saved");
  expect(await savedRole()).toBeNull();
});
