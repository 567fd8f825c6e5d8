import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";

const { demo, openPanel } = await useBrowser();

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
