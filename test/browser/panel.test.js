import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { ok, statusOf, times } from "../support/http.js";
import { PASSWORD, PRODUCTS, USERS } from "../support/workspace.js";

const { demo, openPanel, admin } = await useBrowser();

const reads = (credential) => statusOf(admin.as(credential).get(PRODUCTS));
const createRole = (name) => ok(admin.post("/api/roles", { name, permissions: { entities: { products: ["read"] } } }));

test("a key shows its use and its near expiry, and can be edited and rotated", async () => {
  const { id: roleId } = await createRole("campaign");
  const { key } = await ok(
    admin.post("/api/auth/public-keys", { label: "Spring campaign", roleId, ttlDays: 5, rateLimitPerMin: 600 }),
  );
  await times(240, () => reads(key));
  const page = await openPanel(demo.apiKey, { expectedErrors: /status of 400/ });
  await follow(page, "Keys");
  await see(page, "1 key will expire within 14 days: Spring campaign");
  await look(page, "keys");

  await follow(page, "Spring campaign");
  await see(page, "240 of 1,000");
  expect(await page.locator(".chart rect").count()).toBe(30);
  await press(page, "Edit");
  await fill(page, { "Allowed origins": "shop.example.com", "Requests a day": "500" });
  await press(page, "Save");
  await see(page, "write https://shop.example.com");
  await look(page, "key-edit");
  await fill(page, { "Allowed origins": "https://shop.example.com" });
  await submit(page, "Save");
  await see(page, "240 of 500");
  await page.getByText("Key saved").waitFor({ state: "detached" });
  await look(page, "key-detail");

  await press(page, "Rotate");
  await look(page, "key-rotate");
  await press(page, "Rotate key");
  const rotated = await takeSecret(page);
  expect([await reads(key), await reads(rotated)]).toEqual([401, 200]);

  await follow(page, "Keys");
  await follow(page, "API keys");
  await press(page, "Create API key");
  await fill(page, { Label: "Back office" });
  await press(page, "Create key");
  expect(await reads(await takeSecret(page))).toBe(200);
});

test("a platform API is drawn in the matrix, and its key gets exactly those fields", async () => {
  const page = await openPanel(demo.apiKey, { expectedErrors: /status of 403/ });
  await follow(page, "Platform APIs");
  await see(page, "No platform APIs yet");
  await look(page, "apis-empty");
  await press(page, "Create API");
  await fill(page, {
    Name: "Partner CRM",
    Slug: "partner-crm",
    Entity: "products",
    "Only these fields": "name, price",
  });
  await press(page, "Add role");
  await fill(page, { Role: "editor", Entity: "*", Update: true });
  await look(page, "api-editor");
  await submit(page, "Save API");
  const permissions = {
    products: { viewer: { actions: ["read"], fields: ["name", "price"] } },
    "*": { editor: ["read", "update"] },
  };
  await press(page, "Edit Partner CRM");
  await submit(page, "Save API");
  expect((await ok(admin.get("/api/apis")))[0].permissions).toEqual(permissions);
  await look(page, "apis");

  await follow(page, "platform keys");
  await press(page, "Create platform key");
  await fill(page, { Label: "Partner A", Role: { label: "viewer" }, "Requests a minute": "9" });
  await press(page, "Create key");
  const key = await takeSecret(page);

  await follow(page, "Try a key");
  await fill(page, { "Key or token": key, Entity: "products" });
  await press(page, "Send request");
  await see(page, "Status 200");
  await see(page, "X-RateLimit-Remaining");
  expect(await page.getByLabel("Fields", { exact: true }).getByRole("listitem").allTextContents()).toEqual([
    "id",
    "name",
    "price",
  ]);
  await look(page, "try-key");
  await fill(page, { Entity: "contacts" });
  await press(page, "Send request");
  await see(page, "Status 403");
});

test("users, bots and settings are managed, and the audit log shows it", async () => {
  await createRole("support");
  const page = await openPanel(demo.apiKey);
  await follow(page, "Roles");
  await look(page, "roles");

  await follow(page, "Users");
  await press(page, "Create user");
  await fill(page, {
    Name: "Support desk",
    Email: "support@example.com",
    Role: { label: "Member" },
    Password: PASSWORD,
    support: true,
    "Manage users": true,
  });
  await look(page, "user-editor");
  await submit(page, "Save user");
  await press(page, "Edit support@example.com");
  await page.getByRole("checkbox", { name: "Active" }).uncheck();
  await submit(page, "Save user");
  expect((await ok(admin.get(USERS))).find(({ email }) => email === "support@example.com")).toMatchObject({
    role: "member",
    isActive: false,
    roles: [{ name: "support" }],
    permissions: { canManageUsers: true },
  });
  await look(page, "users");

  await follow(page, "Bots");
  await press(page, "Register bot");
  await fill(page, { Name: "inventory-agent", Entity: "products" });
  await look(page, "bot-register");
  await press(page, "Register");
  const first = await takeSecret(page, "secret");
  await press(page, "Reset secret inventory-agent");
  await press(page, "Reset secret");
  const second = await takeSecret(page, "secret");
  const identify = (secret) => statusOf(admin.post("/api/auth/bots/identify", { name: "inventory-agent", secret }));
  expect([await identify(first), await identify(second)]).toEqual([401, 200]);
  await look(page, "bots");
  await press(page, "Revoke inventory-agent");
  await submit(page, "Revoke bot");
  expect(await identify(second)).toBe(403);

  await follow(page, "Settings");
  await page.getByRole("checkbox", { name: "Self-registration" }).check();
  await look(page, "settings");
  await page.getByRole("button", { name: "Add grant" }).last().click();
  await fill(page, { Entity: "products" });
  await press(page, "Save settings");
  await see(page, "Settings saved");
  await look(page, "settings-defaults");
  expect(await ok(admin.get(`/api/auth/tenants/${demo.tenant}/settings`))).toMatchObject({
    selfRegistrationEnabled: true,
    defaultPermissions: { viewer: { entities: { products: ["read"] } } },
  });

  await follow(page, "Audit log");
  await look(page, "audit");
  await fill(page, { Action: "bot.register" });
  await press(page, "Filter");
  await expect.poll(() => page.locator("tbody tr").count()).toBe(1);
  await press(page, "Details bot.register");
  await look(page, "audit-entry");
});

test("the operator creates a tenant, attaches a domain and opens it", async () => {
  const page = await openPanel(demo.operatorToken);
  await press(page, "Create tenant");
  await fill(page, { Name: "Second shop", Slug: "second" });
  await look(page, "tenant-create");
  await press(page, "Create");
  expect(await reads(await takeSecret(page))).toBe(200);
  await look(page, "tenants");
  await press(page, "Domains second");
  await fill(page, { Hostname: "second.example.com" });
  await press(page, "Attach domain");
  await see(page, "second.example.com");
  await look(page, "domains");
  await page.keyboard.press("Escape");
  await press(page, "Open second");
  await see(page, "First steps");
});

test("markup in labels, names and records shows as text", async () => {
  const markup = '<img src=x onerror="alert(1)"><b>bold</b>';
  const role = await ok(admin.post("/api/roles", { name: markup, permissions: {} }));
  await ok(admin.post("/api/auth/public-keys", { label: markup, roleId: role.id }));
  await ok(admin.post(USERS, { name: markup, email: "markup@example.com", password: PASSWORD }));
  await ok(admin.post("/api/entities/notes/records", { [markup]: markup }));
  const page = await openPanel(demo.apiKey);
  for (const section of ["Keys", "Roles", "Users", "Audit log", "Try a key"]) {
    await follow(page, section);
    await page.getByRole("heading", { name: section, exact: true }).waitFor();
    if (section === "Try a key")
      await fill(page, { "Key or token": demo.apiKey, Entity: "notes" }).then(() => press(page, "Send request"));
    await see(page, markup);
    expect(await page.locator("main img, main b").count()).toBe(0);
  }
});

test("a failed load can be tried again, and a phone and a keyboard reach everything", async () => {
  const page = await openPanel(demo.apiKey, { expectedErrors: /ERR_FAILED/ });
  await page.route("**/api/auth/bots*", (route) => route.abort(), { times: 1 });
  await follow(page, "Bots");
  await see(page, "cannot be reached");
  await look(page, "error");
  await press(page, "Try again");
  await page.getByRole("alert").waitFor({ state: "detached" });

  await page.setViewportSize({ width: 375, height: 740 });
  await press(page, "Menu");
  await look(page, "menu");
  await follow(page, "Roles");
  const focused = () =>
    page.evaluate(() => document.activeElement.getAttribute("name") ?? document.activeElement.textContent);
  await page.getByRole("button", { name: "Create role" }).focus();
  await page.keyboard.press("Enter");
  await expect.poll(focused).toBe("name");
  await page.keyboard.press("Escape");
  await expect.poll(focused).toBe("Create role");
});
