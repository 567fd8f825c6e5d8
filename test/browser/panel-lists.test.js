import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { PASSWORD, USERS } from "../support/workspace.js";

const { demo, openPanel, admin } = await useBrowser();

const rows = (page) => page.locator("tbody tr").allTextContents();

/** The gateway pages as ever, but sooner, so that a few rows fill more than a page. */
const shortenPages = (page, url, limit) =>
  page.route(url, (route) =>
    route.continue({
      url: route
        .request()
        .url()
        .replace(/limit=\d+/, `limit=${limit}`),
    }),
  );

test("search finds a user beyond the first page", async () => {
  await ok(admin.post(USERS, { name: "Night shift", email: "night@example.com", password: PASSWORD }));
  const page = await openPanel(demo.apiKey);
  await shortenPages(page, "**/api/auth/tenant/users?*", (await ok(admin.get(USERS))).length - 1);
  await follow(page, "Users");
  await see(page, demo.owner.email);
  expect((await rows(page)).join()).not.toContain("Night shift");
  await look(page, "users-paged");
  await fill(page, { "Search users": "NIGHT" });
  await expect.poll(() => rows(page)).toEqual([expect.stringMatching(/Night shift.*Never/)]);
  await fill(page, { "Search users": "" });
  await press(page, "Next");
  await see(page, "Night shift");
  await fill(page, { "Search users": "nobody" });
  await see(page, "Nothing matches");
});

test("search finds a key on a later page of the API, by its label or pasted whole", async () => {
  const create = (label) => ok(admin.post("/api/auth/api-keys", { label }));
  await create("Till");
  await create("Back office");
  const { key } = await create("Warehouse");
  const page = await openPanel(demo.apiKey);
  await shortenPages(page, "**/api/auth/api-keys?*", 1);
  await follow(page, "Keys");
  await follow(page, "API keys");
  for (const [search, found] of [
    ["TILL", "Till"],
    [key, "Warehouse"],
  ]) {
    await fill(page, { "Search keys": search });
    await expect.poll(() => rows(page)).toEqual([expect.stringContaining(found)]);
  }
});

test("a key is renewed within its kind's bounds", async () => {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Keys");
  await follow(page, "Demo storefront");
  await press(page, "Renew");
  await fill(page, { "Expires after (days)": "366" });
  expect(await page.locator("dialog input:invalid").count()).toBe(1);
  await fill(page, { "Expires after (days)": "200" });
  await look(page, "key-renew");
  await submit(page, "Renew key");
  const { expiresAt } = (await ok(admin.get("/api/auth/public-keys"))).find(({ label }) => label === "Demo storefront");
  expect((Date.parse(expiresAt) - Date.now()) / 86_400_000).toBeCloseTo(200, 1);
});

test("the audit log names its subjects, deleted ones too", async () => {
  const { id } = await ok(admin.post("/api/auth/api-keys", { label: "Courier" }));
  await ok(admin.delete(`/api/auth/api-keys/${id}`));
  const role = await ok(admin.post("/api/roles", { name: "seasonal", permissions: {} }));
  await ok(admin.delete(`/api/roles/${role.id}`));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Audit log");
  await see(page, "role.delete");
  const [deleted, , revoked] = await rows(page);
  expect(deleted).toMatch(/seasonal.*Deleted role.*API key/);
  expect(revoked).toMatch(/api_key.revoke.*Courier/);
  await look(page, "audit-names");
});
