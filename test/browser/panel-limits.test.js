import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { ok, statusOf } from "../support/http.js";
import { PRODUCTS, PUBLIC_KEYS } from "../support/workspace.js";

const { demo, openPanel, admin } = await useBrowser();

const stored = async (label) => (await ok(admin.get(PUBLIC_KEYS))).find((key) => key.label === label);

test("a new public key gets the suggested limits and cache, which show, work and can be cleared", async () => {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Keys");
  const warning = page.getByText("One visitor can use");
  await press(page, "Create public key");
  await fill(page, { Label: "Catalogue", Role: { label: "storefront" }, "Requests a minute": "60" });
  await see(page, "all of the key's 60 requests a minute.");
  await fill(page, { "Requests a minute": "239", "Per visitor, a day": "" });
  await see(page, "60 of the key's 239 requests a minute and all of the key's 50,000 requests a day.");
  await page.getByRole("button", { name: "Create key" }).focus();
  await look(page, "limits-warning");
  await fill(page, { "Requests a minute": "240", "Per visitor, a day": "2000" });
  await warning.waitFor({ state: "detached" });
  await press(page, "Create key");
  const key = await takeSecret(page);
  expect(await stored("Catalogue")).toMatchObject({
    rateLimitPerMin: 240,
    rateLimitPerDay: 50_000,
    rateLimitPerVisitorPerMin: 60,
    rateLimitPerVisitorPerDay: 2000,
    cacheSeconds: 60,
  });
  await see(page, "Per visitor: 60/min · 2,000/day");
  await look(page, "limits-list");

  await follow(page, "Try a key");
  await fill(page, { "Key or token": key, Entity: "products" });
  await press(page, "Send request");
  await see(page, "fwd=miss; stored");
  await press(page, "Send request");
  await see(page, "hit; ttl=");
  await look(page, "limits-try");

  await follow(page, "Keys");
  await follow(page, "Catalogue");
  await see(page, "2 of 50,000");
  await look(page, "limits-detail");
  await press(page, "Edit");
  await fill(page, { "Per visitor, a minute": "", "Per visitor, a day": "", "Cache reads for (seconds)": "" });
  await submit(page, "Save");
  expect(await stored("Catalogue")).toMatchObject({
    rateLimitPerVisitorPerMin: null,
    rateLimitPerVisitorPerDay: null,
    cacheSeconds: 0,
  });
});

test("editing a key neither adds limits or a cache nor loses them", async () => {
  const { roleId } = await stored("Demo storefront");
  await ok(admin.post(PUBLIC_KEYS, { label: "Plain", roleId }));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Keys");
  for (const label of ["Plain", "Demo storefront"]) {
    const before = await stored(label);
    await follow(page, label);
    await press(page, "Edit");
    await fill(page, { Label: `${label} renamed` });
    await submit(page, "Save");
    expect(await stored(`${label} renamed`)).toEqual({ ...before, label: `${label} renamed` });
    await follow(page, "Keys");
  }
});

test("an API key with only a visitor limit is held to it, and shows its use", async () => {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Keys");
  await follow(page, "API keys");
  await press(page, "Create API key");
  await fill(page, { Label: "Kiosk", "Per visitor, a day": "1" });
  expect(await page.getByLabel("Cache reads").count()).toBe(0);
  await press(page, "Create key");
  const kiosk = admin.as(await takeSecret(page));
  expect([await statusOf(kiosk.get(PRODUCTS)), await statusOf(kiosk.get(PRODUCTS))]).toEqual([200, 429]);
  await follow(page, "Kiosk");
  await see(page, "1 request in 30 days");
});

test("the limit for each user is changed and lifted under Settings", async () => {
  const page = await openPanel(demo.apiKey);
  const limit = async () => (await ok(admin.get(`/api/auth/tenants/${demo.tenant}/settings`))).userRateLimitPerMin;
  await follow(page, "Settings");
  expect(await page.getByLabel("Requests a minute for each user").inputValue()).toBe("300");
  for (const value of [90, null]) {
    await fill(page, { "Requests a minute for each user": String(value ?? "") });
    await press(page, "Save settings");
    await expect.poll(limit).toBe(value);
    await page.locator("[aria-busy=true]").waitFor({ state: "detached" });
  }
  await look(page, "limits-settings");
});

test("the demo's largest record is changed and lifted under Settings", async () => {
  const page = await openPanel(demo.apiKey);
  const limit = async () => (await ok(admin.get(`/api/auth/tenants/${demo.tenant}/settings`))).maxRecordBytes;
  await follow(page, "Settings");
  expect(await page.getByLabel("Largest record (bytes)").inputValue()).toBe("16384");
  for (const value of [1024, null]) {
    await fill(page, { "Largest record (bytes)": String(value ?? "") });
    await press(page, "Save settings");
    await expect.poll(limit).toBe(value);
    await page.locator("[aria-busy=true]").waitFor({ state: "detached" });
  }
  await look(page, "limits-record-size");
});
