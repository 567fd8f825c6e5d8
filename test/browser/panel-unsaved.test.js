import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { USERS } from "../support/workspace.js";

const { demo, admin, openPanel } = await useBrowser();

const LIMIT = "Requests a minute for each user";
const arriveAt = (page, name) => page.getByRole("heading", { name, exact: true }).waitFor();

async function openSettings() {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Bots");
  await follow(page, "Settings");
  await page.getByLabel(LIMIT).waitFor();
  return page;
}

test("a link, Back and signing out each ask first, and staying keeps what was typed", async () => {
  const page = await openSettings();
  await fill(page, { [LIMIT]: "77" });
  for (const leave of [() => page.goBack(), () => follow(page, "Roles"), () => press(page, "Sign out")]) {
    await leave();
    await see(page, "Leave without saving?");
    await look(page, "unsaved");
    await submit(page, "Keep editing");
    expect(await page.getByLabel(LIMIT).inputValue()).toBe("77");
    expect(await page.evaluate(() => location.hash)).toBe("#/settings");
  }
  await follow(page, "Roles");
  await press(page, "Discard changes");
  await arriveAt(page, "Roles");
});

test("a changed grant counts, and discarding it signs out", async () => {
  const page = await openSettings();
  await page.getByRole("button", { name: "Add grant" }).last().click();
  await fill(page, { Entity: "products" });
  await press(page, "Sign out");
  await press(page, "Discard changes");
  await page.getByRole("button", { name: "Sign in" }).waitFor();
});

test("closing the tab asks first", async () => {
  const page = await openSettings();
  await page.getByRole("checkbox", { name: "Password reset by mail" }).click();
  const asking = page.waitForEvent("dialog");
  await page.close({ runBeforeUnload: true });
  const dialog = await asking;
  expect(dialog.type()).toBe("beforeunload");
  await dialog.dismiss();
});

test("nothing is asked once a change is undone or saved", async () => {
  const page = await openSettings();
  const before = await page.getByLabel(LIMIT).inputValue();
  await fill(page, { [LIMIT]: "5" });
  await fill(page, { [LIMIT]: before });
  await follow(page, "Roles");
  await arriveAt(page, "Roles");

  await follow(page, "Settings");
  await fill(page, { [LIMIT]: "88" });
  await press(page, "Save settings");
  await see(page, "Settings saved");
  await follow(page, "Roles");
  await arriveAt(page, "Roles");
  expect(await page.locator("dialog").count()).toBe(0);
});

test("saving the settings keeps what somebody else changed, and warns of what the two changes open together", async () => {
  const url = `/api/auth/tenants/${demo.tenant}/settings`;
  await ok(admin.put(url, { selfRegistrationEnabled: false, selfRegistrationRoleId: null }));
  const page = await openSettings();
  const theirs = { passwordMinLength: 20, defaultPermissions: { viewer: { entities: { "*": ["read"] } } } };
  await ok(admin.put(url, theirs));
  await page.getByRole("checkbox", { name: "Self-registration" }).check();
  await press(page, "Save settings");
  await submit(page, "Save anyway");
  await see(page, "Reload to see what somebody else changed");
  expect(await ok(admin.get(url))).toMatchObject({ ...theirs, selfRegistrationEnabled: true });
});

test("renaming a user, a role or a key gives back no access that was taken away meanwhile", async () => {
  const [reading, nothing] = [{ entities: { products: ["read"] } }, { entities: {} }];
  const role = await ok(admin.post("/api/roles", { name: "clerk", permissions: reading }));
  const clerk = { name: "Clerk", email: "clerk@example.com", password: "a long enough password, and rare" };
  const user = await ok(admin.post(USERS, { ...clerk, role: "admin" }));
  const rolesOfUser = `/api/roles/users/${user.id}/roles`;
  await ok(admin.post(rolesOfUser, { roleId: role.id }));
  const key = await ok(admin.post("/api/auth/public-keys", { label: "Till", roleId: role.id }));
  const page = await openPanel(demo.apiKey);

  await follow(page, "Users");
  await press(page, `Edit ${clerk.email}`);
  await ok(admin.patch(`${USERS}/${user.id}`, { role: "viewer", isActive: false }));
  await ok(admin.send("DELETE", `${rolesOfUser}/${role.id}`));
  await fill(page, { Name: "Former clerk" });
  await submit(page, "Save user");
  const demoted = { name: "Former clerk", role: "viewer", isActive: false, roles: [] };
  expect(await ok(admin.get(`${USERS}/${user.id}`))).toMatchObject(demoted);

  await follow(page, "Roles");
  await press(page, "Edit clerk");
  await ok(admin.put(`/api/roles/${role.id}`, { permissions: nothing }));
  await fill(page, { Name: "till" });
  await submit(page, "Save role");
  const renamed = await ok(admin.get(`/api/roles/${role.id}`));
  expect([renamed.name, renamed.permissions.entities]).toEqual(["till", {}]);

  await follow(page, "Keys");
  await follow(page, "Till");
  await press(page, "Edit");
  const narrowed = { allowedOrigins: ["https://shop.example.com"], rateLimitPerMin: 5 };
  await ok(admin.patch(`/api/auth/public-keys/${key.id}`, narrowed));
  await fill(page, { Label: "Old till" });
  await submit(page, "Save");
  expect(await ok(admin.get("/api/auth/public-keys"))).toContainEqual(
    expect.objectContaining({ ...narrowed, label: "Old till" }),
  );
});

test("a refused setting or hostname is named as its form names it", async () => {
  const page = await openPanel(demo.operatorToken, { expectedErrors: /400/ });
  await press(page, `Domains ${demo.tenant}`);
  await fill(page, { Hostname: "<b>shop</b>.example.com" });
  await press(page, "Attach domain");
  await see(page, /^The hostname /);
  await submit(page, "Close");
  await press(page, `Open ${demo.tenant}`);
  await follow(page, "Settings");
  await page.getByRole("checkbox", { name: "Self-registration" }).uncheck();
  for (const [label, bad, words] of [
    ["Reply address", "<b>nobody</b>", /^The reply address /],
    ["Your own reset page", "javascript:void(0)", /^Your own reset page must /],
    ["Passkey domain", "https://shop.example.com/", /^The passkey domain /],
  ]) {
    const before = await page.getByLabel(label).inputValue();
    await fill(page, { [label]: bad });
    await press(page, "Save settings");
    await see(page, words);
    await fill(page, { [label]: before });
  }
});

test("declared fields that somebody else changed are replaced only on a second try", async () => {
  const url = "/api/metadata/entities/crates";
  const declare = (...names) =>
    ok(admin.put(url, { fields: names.map((fieldKey) => ({ fieldKey, fieldType: "text" })) }));
  const names = async () => (await ok(admin.get(url))).fields.map(({ fieldKey }) => fieldKey);
  await declare("label");
  const page = await openPanel(demo.apiKey);
  await page.goto(`${demo.url}/admin#/records/crates`);
  await press(page, "Fields");
  await fill(page, { Name: "title" });
  await declare("label", "origin");
  await press(page, "Save fields");
  await see(page, "somebody else changed these fields");
  expect(await names()).toEqual(["label", "origin"]);
  await press(page, "Save fields");
  await see(page, "Fields saved");
  expect(await names()).toEqual(["title"]);
});

test("renaming a tenant does not resume it, and detaching its domain asks first", async () => {
  const operator = admin.as(demo.operatorToken);
  const { id } = await ok(operator.post("/api/auth/tenants", { name: "Stall", slug: "stall" }));
  const url = `/api/auth/tenants/${id}`;
  await ok(operator.post(`${url}/domains`, { hostname: "stall.example.com" }));
  const page = await openPanel(demo.operatorToken);
  await press(page, "Edit stall");
  await ok(operator.patch(url, { isActive: false }));
  await fill(page, { Name: "<b>Closed</b> stall" });
  await submit(page, "Save");
  expect(await ok(operator.get(url))).toMatchObject({ name: "<b>Closed</b> stall", isActive: false });

  await page.getByRole("row", { name: "<b>Closed</b> stall" }).waitFor();
  await press(page, "Domains stall");
  await see(page, "Domains of <b>Closed</b> stall");
  await press(page, "Detach stall.example.com");
  await see(page, "It stops working at once");
  await look(page, "domain-detach");
  expect(await ok(operator.get(`${url}/domains`))).toHaveLength(1);
  await press(page, "Detach domain");
  await see(page, "No custom domain is attached.");
});
