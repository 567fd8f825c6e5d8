import { existsSync, mkdirSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { chromium } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { startDev, temporaryFolder } from "./dev.js";
import { Caller } from "./http.js";

const DESKTOP = { width: 1280, height: 800 };
const PHONE = { width: 375, height: 740 };

function findChromium() {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const path = process.env.PATH.split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find(existsSync);
  if (!path) throw new Error("These tests need chromium on PATH. On Debian: apt-get install chromium");
  return path;
}

/** These tests run on the real clock, and the day's counts that they read would start again at midnight UTC. */
async function clearOfMidnight() {
  const leftMs = 86_400_000 - (Date.now() % 86_400_000);
  if (leftMs < 90_000) await sleep(leftMs);
}

/** A stand-in provider's page asks for a web font, and an imported product names an image. Neither leaves the machine. */
const ONLY_LOOPBACK =
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.0.0.*";

/** `fyso-gateway dev` and a browser, for one test file. */
export async function useBrowser({ args = [] } = {}) {
  await clearOfMidnight();
  const state = temporaryFolder();
  const dev = await startDev({ state, args: ["--var", "ACCESS_LEASE_MS:100", ...args] });
  afterAll(async () => {
    await dev.pressCtrlC();
    rmSync(state, { recursive: true, force: true });
  });
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-background-networking", "--disable-quic", ONLY_LOOPBACK],
  });
  afterAll(() => browser.close());

  /** A new tab. The test fails on any console error or policy violation that `expectedErrors` does not match. */
  async function open(url, { expectedErrors = /$^/ } = {}) {
    const context = await browser.newContext({ viewport: DESKTOP, permissions: ["clipboard-read", "clipboard-write"] });
    const page = await context.newPage();
    page.setDefaultTimeout(30_000);
    const problems = [];
    page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
    page.on("pageerror", (error) => problems.push(String(error)));
    page.on(
      "request",
      (request) =>
        /^(data:|http:\/\/([\w-]+\.)*(localhost|127\.0\.0\.1):)/.test(request.url()) || problems.push(request.url()),
    );
    onTestFinished(async () => {
      await context.close();
      expect(problems.filter((problem) => !expectedErrors.test(problem))).toEqual([]);
    });
    await page.goto(url);
    return page;
  }

  async function openPanel(credential, options) {
    const page = await open(`${dev.demo.url}/admin`, options);
    await press(page, "Key or token");
    await fill(page, { "API key or operator token": credential });
    await press(page, "Sign in");
    await page.getByRole("button", { name: "Sign out" }).waitFor();
    return page;
  }

  return { ...dev, open, openPanel, admin: new Caller(dev.demo.url).as(dev.demo.apiKey) };
}

/** Where a person's attention is: the open dialog, or else the page. */
const front = async (page) => ((await page.locator("dialog[open]").count()) > 0 ? page.locator("dialog[open]") : page);

export const press = async (page, name) => (await front(page)).getByRole("button", { name, exact: true }).click();
export const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
export const see = (page, text) => page.getByText(text).filter({ visible: true }).first().waitFor();

/** By keyboard, since a warning that arrives meanwhile can move the box from under a click. */
async function tick(checkbox, isWanted) {
  if ((await checkbox.isChecked()) !== isWanted) await checkbox.press("Space");
  await expect.poll(() => checkbox.isChecked()).toBe(isWanted);
}

export async function fill(page, values) {
  for (const [label, value] of Object.entries(values)) {
    const control = (await front(page)).getByLabel(label, { exact: true }).last();
    if (typeof value === "boolean") await tick(control, value);
    else if (typeof value === "object") await control.selectOption(value);
    else await control.fill(value);
  }
}

/** Sends a dialog's form and waits for it to close. */
export async function submit(page, name) {
  await press(page, name);
  await page.locator("dialog").waitFor({ state: "detached" });
}

/** Reads the secret that is shown once, through its copy button, and closes the dialog. */
export async function takeSecret(page, what = "key") {
  await page.getByRole("button", { name: `Copy ${what}` }).click();
  await see(page, "Copied");
  const secret = await page.evaluate(() => navigator.clipboard.readText());
  await submit(page, "Done");
  return secret;
}

/**
 * Checks that the screen fits a desktop and a phone, with a dialog's main button in view. With SCREENSHOTS set to a
 * folder, it saves both there.
 */
export async function look(page, name, { fullPage = false } = {}) {
  await page.getByLabel("Loading").first().waitFor({ state: "detached" });
  for (const [device, size, colorScheme] of [
    ["phone", PHONE, "dark"],
    ["desktop", DESKTOP, "light"],
  ]) {
    await page.setViewportSize(size);
    await page.emulateMedia({ colorScheme });
    const overflowing = await page.evaluate(
      () =>
        [...document.querySelectorAll("html, dialog, .table")].filter((box) => box.scrollWidth > box.clientWidth)
          .length,
    );
    expect(overflowing, `${name} on a ${device}`).toBe(0);
    const buttonsOutOfView = await page.evaluate(() =>
      [...document.querySelectorAll("dialog[open] .primary")]
        .filter(
          (button) => button.getBoundingClientRect().bottom > button.closest("dialog").getBoundingClientRect().bottom,
        )
        .map((button) => button.textContent),
    );
    expect(buttonsOutOfView, `${name} on a ${device}`).toEqual([]);
    if (!process.env.SCREENSHOTS) continue;
    mkdirSync(process.env.SCREENSHOTS, { recursive: true });
    await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}-${device}.png`), fullPage });
  }
}
