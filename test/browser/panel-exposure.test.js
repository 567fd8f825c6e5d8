import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { PUBLIC_KEYS } from "../support/workspace.js";

const { demo, openPanel, admin } = await useBrowser();

const SETTINGS = `/api/auth/tenants/${demo.tenant}/settings`;

const roleOf = (page) => page.locator("dialog").getByLabel("Role", { exact: true });
const lacksRole = (page) => roleOf(page).evaluate((select) => select.validity.valueMissing);
const exposed = (page) => page.getByRole("group", { name: "Records that this key exposes" }).getByRole("listitem");
const exposedBy = (page) => async () => (await exposed(page).allTextContents()).map((text) => text.trim());
const warningsOf = (page) => () => page.locator("dialog .notice.warning").allTextContents();

const ANY_SITE = "Neither the key nor the tenant lists an origin, so any site can use this key.";

test("a public key needs a role to be chosen, and the form shows what that exposes", async () => {
  await ok(admin.post("/api/roles", { name: "packer", permissions: { entities: { orders: ["read", "update"] } } }));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Keys");
  await press(page, "Create public key");
  await fill(page, { Label: "Hasty" });
  await press(page, "Create key");
  expect(await lacksRole(page)).toBe(true);

  await fill(page, { Role: { label: "packer" } });
  await expect.poll(exposedBy(page)).toEqual(["orders read"]);
  await expect
    .poll(warningsOf(page))
    .toEqual(["With no row rule, anybody who visits your site can read every record of orders.", ANY_SITE]);
  await look(page, "key-exposure");
  await fill(page, { "Read records": false });
  await expect.poll(exposedBy(page)).toEqual([]);

  await fill(page, { "Read records": true, Role: { label: "shopper" }, "Allowed origins": "https://shop.example.com" });
  await expect.poll(exposedBy(page)).toEqual(["products read where published == true hides cost_price"]);
  await expect.poll(warningsOf(page)).toEqual([]);
  await look(page, "key-exposure-ruled");
  await fill(page, { Label: "Careful" });
  await press(page, "Create key");
  await takeSecret(page);
  expect((await ok(admin.get(PUBLIC_KEYS))).map(({ label }) => label).sort()).toEqual(["Careful", "Demo storefront"]);

  await follow(page, "Careful");
  await press(page, "Edit");
  await fill(page, { "Allowed origins": "" });
  await see(page, ANY_SITE);
});

test("nor is a role chosen for a platform key, even after a change of API, or for a user or an invitation", async () => {
  const permissions = { orders: { courier: ["read", "update"] } };
  for (const slug of ["parcels", "freight"])
    await ok(admin.post("/api/apis", { name: slug, slug, roles: ["courier"], permissions }));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Keys");
  await follow(page, "Platform keys");
  await press(page, "Create platform key");
  expect(await lacksRole(page)).toBe(true);
  await fill(page, { "Platform API": { label: "parcels" }, Role: { label: "courier" } });
  await expect.poll(exposedBy(page)).toEqual(["orders read, update"]);
  await see(page, "whoever holds the key reaches every record of orders.");
  await look(page, "platform-key-exposure");
  await fill(page, { "Platform API": { label: "freight" } });
  await expect.poll(exposedBy(page)).toEqual([]);
  expect(await lacksRole(page)).toBe(true);
  await submit(page, "Cancel");

  await follow(page, "Users");
  for (const form of ["Create user", "Invite"]) {
    await press(page, form);
    expect(await lacksRole(page), form).toBe(true);
    await look(page, `no-role-${form}`);
    await submit(page, "Cancel");
  }
});

test("opening every record to whoever registers is asked about first, and stays on the overview", async () => {
  const page = await openPanel(demo.apiKey);
  const onOverview = page.getByRole("region", { name: "Open to anybody who registers" });
  await follow(page, "Settings");
  await page.getByRole("group", { name: "Every member" }).getByRole("button", { name: "Add grant" }).click();
  await fill(page, { Entity: "*" });
  await press(page, "Save settings");
  await see(page, "Open these records to anybody?");
  const asked = await warningsOf(page)();
  expect(asked).toEqual([expect.stringMatching(/may read every entity.*every member's default permissions/)]);
  await look(page, "registration-ask");
  await submit(page, "Cancel");
  expect(await ok(admin.get(SETTINGS))).toMatchObject({ warnings: [] });

  await press(page, "Save settings");
  await see(page, "Open these records to anybody?");
  await submit(page, "Save anyway");
  expect((await ok(admin.get(SETTINGS))).warnings).toHaveLength(1);
  await follow(page, "Overview");
  await expect.poll(() => onOverview.getByRole("status").allTextContents()).toEqual(asked);
  await look(page, "registration-overview");

  await follow(page, "Review the settings");
  await page.getByRole("checkbox", { name: "Self-registration" }).uncheck();
  await press(page, "Save settings");
  await expect.poll(async () => (await ok(admin.get(SETTINGS))).warnings).toEqual([]);
  await page.locator("[aria-busy=true]").waitFor({ state: "detached" });
  await follow(page, "Overview");
  await see(page, "Keys to watch");
  expect(await onOverview.count()).toBe(0);

  await follow(page, "Settings");
  await page.getByRole("checkbox", { name: "Self-registration" }).check();
  await press(page, "Save settings");
  await expect.poll(warningsOf(page)).toEqual(asked);
});
