import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { PASSWORD } from "../support/workspace.js";

const { demo, openPanel, admin } = await useBrowser();

const TENANTS = "/api/auth/tenants";
const operator = admin.as(demo.operatorToken);
const rowOf = (page, name) => page.getByRole("row", { name });

test("the operator sees what a tenant has, suspends it, and deletes it while it is open", async () => {
  const owner = { name: "Olive", email: "olive@leaving.example.com", password: PASSWORD };
  const { id, apiKey } = await ok(operator.post(TENANTS, { name: "Leaving shop", slug: "leaving", owner }));
  await ok(operator.post(`${TENANTS}/${id}/domains`, { hostname: "shop.leaving.example.com" }));
  await ok(admin.as(apiKey).post("/api/entities/mugs/records", { name: "Red mug" }));

  const page = await openPanel(demo.operatorToken);
  expect(await rowOf(page, "Leaving shop").locator("td").first().textContent()).toContain("leaving");
  expect((await rowOf(page, "Leaving shop").locator("td").allTextContents()).slice(1)).toEqual([
    `${owner.email}shop.leaving.example.com`,
    expect.stringMatching(/^[\d.]+ kB stored\d+ requests? in 30 days$/),
    expect.stringMatching(/\d{4}$/),
    "Active",
    "OpenDomainsEdit",
  ]);
  await press(page, "Open leaving");
  await see(page, "First steps");
  await follow(page, "Tenants");
  await press(page, "Edit leaving");
  await page.getByRole("checkbox", { name: "Suspended" }).check();
  await submit(page, "Save");
  await rowOf(page, "Suspended").waitFor();
  await look(page, "tenants-details");

  await press(page, "Delete leaving");
  await see(page, "backup --all leaving.jsonl");
  await fill(page, { "Slug of the tenant": "Leaving shop" });
  await press(page, "Delete tenant");
  await see(page, "Type “leaving” to go ahead.");
  await look(page, "tenant-delete");
  await fill(page, { "Slug of the tenant": "leaving" });
  await press(page, "Delete tenant");
  await see(page, "Deletion is under way");
  expect(await page.getByText("remain in the outside store").count()).toBe(0);
  await submit(page, "Done");
  await see(page, "All tenants");
  await rowOf(page, "My workspace").waitFor();
  await rowOf(page, "Leaving shop").waitFor({ state: "detached" });
  expect((await operator.get(`${TENANTS}/${id}`)).status).toBe(404);
});

test("a deletion that lasts shows in the list until it ends, and an outside store's records are pointed out", async () => {
  const { id } = await ok(operator.post(TENANTS, { name: "Slow shop", slug: "slow" }));
  await ok(operator.patch(`${TENANTS}/${id}`, { isActive: false }));
  const page = await openPanel(demo.operatorToken);
  await press(page, "Delete slow");

  // A real deletion of so little is over before it can be seen, so this one is held back.
  const deletingSince = new Date().toISOString();
  await page.route(`**${TENANTS}/${id}`, (route) =>
    route.fulfill({ json: { success: true, data: { id, slug: "slow", deletingSince, outsideRecordsRemain: true } } }),
  );
  await page.route(/tenants\?.*details=true/, async (route) => {
    const json = await (await route.fetch()).json();
    const data = json.data.map((tenant) => (tenant.id === id ? { ...tenant, deletingSince } : tenant));
    await route.fulfill({ json: { ...json, data } });
  });
  await fill(page, { "Slug of the tenant": "slow" });
  await press(page, "Delete tenant");
  await see(page, "Its records remain in the outside store");
  await look(page, "tenant-deleting");
  await submit(page, "Done");
  await rowOf(page, "Deleting").waitFor();
  expect(await rowOf(page, "Slow shop").getByRole("button").count()).toBe(0);
  await ok(operator.send("DELETE", `${TENANTS}/${id}`, { confirm: "slow" }));
  await rowOf(page, "Slow shop").waitFor({ state: "detached" });
});

test("tenants are paged, and a search looks through all pages", async () => {
  for (let number = 1; number <= 25; number++)
    await ok(operator.post(TENANTS, { name: `Stall ${number}`, slug: `stall-${number}` }));
  const page = await openPanel(demo.operatorToken);
  await expect.poll(() => page.locator("tbody tr").count()).toBe(25);
  await page.getByLabel("Search tenants").fill("STALL-25");
  await rowOf(page, "Stall 25").waitFor();
  expect(await page.locator("tbody tr").count()).toBe(1);
  await page.getByLabel("Search tenants").fill("");
  await press(page, "Next");
  await rowOf(page, "Stall 25").waitFor();
});
