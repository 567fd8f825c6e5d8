import { expect, test } from "vitest";
import { fill, look, press, see, useBrowser } from "../support/browser.js";

const { demo, open } = await useBrowser({ args: ["--var", "ACTIVITY:off"] });

test("with activity off, the panel says so instead of showing an idle shop", async () => {
  const page = await open(`${demo.url}/admin`);
  await fill(page, { Tenant: demo.tenant, Email: demo.owner.email, Password: demo.owner.password });
  await press(page, "Sign in");
  await see(page, "Activity is switched off");
  expect(await page.getByText("No requests").count()).toBe(0);
  await look(page, "overview-activity-off");
  await page.goto(`${demo.url}/admin#/refusals`);
  await see(page, "Why requests were refused.");
  await see(page, "Activity is switched off");
  await page.goto(`${demo.url}/admin#/keys/public`);
  await see(page, "Activity is off");
});
