import { TOTP } from "otpauth";
import { beforeAll, expect, test } from "vitest";
import { fill, follow, look, press, see, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { LOGIN, PASSWORD, USERS } from "../support/workspace.js";

const { demo, open, admin, output } = await useBrowser();

/** The gateway stays on 127.0.0.1, which is another site. */
const SHOP = demo.storefrontUrl.replace("127.0.0.1", "localhost");
const ALL_ON = {
  selfRegistrationEnabled: true,
  emailCodeEnabled: true,
  passwordResetEnabled: true,
  passwordResetUrl: `${SHOP}/reset-password.html`,
  passkeyDomain: "localhost",
  requireVerifiedEmail: false,
  sessionHours: 24,
};

const settings = (changes) => ok(admin.put(`/api/auth/tenants/${demo.tenant}/settings`, { ...ALL_ON, ...changes }));
const account = (email) => ok(admin.post(USERS, { email, name: "Robin", password: PASSWORD, role: "member" }));

beforeAll(() => settings());

/** What `pattern` finds in the mail that `action` causes. */
async function mailed(pattern, action) {
  const before = output().length;
  await action();
  const find = () => pattern.exec(output().slice(before))?.[0];
  await expect.poll(find).toBeDefined();
  return find();
}

const mailedCode = (page, button) => mailed(/\d{8}(?= is your code)/, () => press(page, button));

async function enterCode(page, code) {
  await page.getByRole("dialog").waitFor();
  await fill(page, { Code: code });
  await press(page, "Continue");
}

async function signIn(page, email, password = PASSWORD) {
  await fill(page, { Email: email, Password: password });
  await press(page, "Sign in");
}

/** The `auth` of a new client in this page. The script is text, or the test runner would rewrite its import. */
function authOn(page, options) {
  const json = JSON.stringify({ url: demo.url, credential: demo.publicKey, ...options });
  return page.evaluateHandle(`import("${demo.url}/client.js").then(({ Client }) => new Client(${json}).auth)`);
}

/** A browser of its own, with an authenticator, that blocks third-party cookies. */
async function device(options) {
  const page = await open("about:blank", options);
  const devTools = await page.context().newCDPSession(page);
  await devTools.send("Network.enable");
  await devTools.send("Network.setCookieControls", {
    enableThirdPartyCookieRestriction: true,
    disableThirdPartyCookieMetadata: true,
    disableThirdPartyCookieHeuristics: true,
  });
  await devTools.send("WebAuthn.enable");
  await devTools.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  await page.goto(`${SHOP}/#sign-in`);
  return page;
}

/** Whether a cookie of the gateway's goes with a request from the gateway's own page, and with one from the shop. */
async function whereCookiesGo(page) {
  const url = `${demo.url}/health`;
  async function isSent() {
    const [response] = await Promise.all([
      page.waitForResponse(url),
      page.evaluate((url) => fetch(url, { mode: "no-cors", credentials: "include" }).then(() => {}), url),
    ]);
    return "cookie" in (await response.request().allHeaders());
  }
  await page.goto(`${demo.url}/admin`);
  await page.evaluate('document.cookie = "probe=1; Path=/; SameSite=None; Secure"');
  const firstParty = await isSent();
  await page.goto(`${SHOP}/#sign-in`);
  const thirdParty = await isSent();
  await page.context().clearCookies();
  return { firstParty, thirdParty };
}

test("across sites and without cookies, a shopper registers by code, uses a passkey and ends another device", async () => {
  const email = "sam@example.com";
  const laptop = await device({ expectedErrors: /status of 400/ });
  expect(await whereCookiesGo(laptop)).toEqual({ firstParty: true, thirdParty: false });
  await see(laptop, "Sign in with a passkey");
  await look(laptop, "shop-sign-in");
  await follow(laptop, "Create an account");
  await fill(laptop, { Name: "Sam", Email: email });
  const code = await mailedCode(laptop, "Email me a code instead");
  await enterCode(laptop, "1");
  await see(laptop, "That code is wrong.");
  await look(laptop, "shop-code");
  await enterCode(laptop, code);
  await see(laptop, "Welcome, Sam.");

  await follow(laptop, "Account");
  await see(laptop, "Verified");
  await press(laptop, "Add a passkey");
  await see(laptop, "The passkey is added.");
  await press(laptop, "Add a passkey");
  await see(laptop, "This device has a passkey for you already.");
  await press(laptop, "Sign out");
  await follow(laptop, "Sign in");
  await press(laptop, "Sign in with a passkey");
  await see(laptop, "Welcome, Sam.");

  const phone = await device({ expectedErrors: /status of 401/ });
  await fill(phone, { Email: email });
  await enterCode(phone, await mailedCode(phone, "Email me a code instead"));
  await follow(phone, "My orders");
  await see(phone, "You have no orders yet.");

  await follow(laptop, "Account");
  const devices = laptop.locator("#devices li");
  await expect
    .poll(() => devices.allInnerTexts())
    .toEqual([
      expect.stringMatching(/with a mailed code.*Sign out/s),
      expect.stringMatching(/with a passkey.*This device/s),
    ]);
  await look(laptop, "shop-account", { fullPage: true });
  await devices.getByRole("button").click();
  await see(laptop, "That device is signed out.");
  expect(await devices.count()).toBe(1);
  await phone.reload();
  await see(phone, "Your session has ended.");
  expect(await phone.evaluate(() => localStorage.length)).toBe(0);

  const auth = await authOn(laptop);
  expect((await auth.evaluate((auth) => auth.signInWithPasskey({ autofill: true }))).user.email).toBe(email);

  await laptop.locator("#passkeys").getByRole("button").click();
  await see(laptop, "The passkey is removed.");
  expect(await laptop.locator("#passkeys li").count()).toBe(0);
  expect([await laptop.context().cookies(), await phone.context().cookies()]).toEqual([[], []]);
});

test("tabs sign in and out together, and a session outlives a reload but not its expiry", async () => {
  const { email } = await account("tabs@example.com");
  const first = await open(`${SHOP}/#sign-in`);
  const second = await first.context().newPage();
  await second.goto(`${SHOP}/#account`);
  await see(second, "Forgot password");
  await signIn(first, email);
  await see(second, email);
  await second.reload();
  await see(second, email);

  await press(first, "Sign out");
  await see(second, "You were signed out in another tab.");
  expect(await second.content()).not.toContain(email);

  // Each tab's clock would be moved separately, so one tab could see the end before the other's time has come.
  await first.close();
  await second.clock.install();
  await second.reload();
  await signIn(second, email);
  await see(second, "This device");
  await second.clock.fastForward("25:00:00");
  await see(second, "Your session has ended.");
  expect(await second.evaluate(() => localStorage.length)).toBe(0);
});

test("a session in sessionStorage stays in its tab, and one in memory in its page", async () => {
  const { email } = await account("storage@example.com");
  const first = await open(SHOP);
  const second = await first.context().newPage();
  await second.goto(SHOP);
  async function nameOn(page, keepSession, login) {
    const auth = await authOn(page, { keepSession });
    if (login) await auth.evaluate((auth, login) => auth.signInWithPassword(login), login);
    return auth.evaluate((auth) => auth.session?.user.name);
  }
  for (const [keepSession, afterReload] of [["memory"], ["sessionStorage", "Robin"]]) {
    expect(await nameOn(first, keepSession, { email, password: PASSWORD })).toBe("Robin");
    await first.reload();
    expect([await nameOn(first, keepSession), await nameOn(second, keepSession)]).toEqual([afterReload, undefined]);
  }

  await second.evaluate(() =>
    Object.defineProperty(window, "localStorage", {
      get() {
        throw new DOMException("Access is denied.", "SecurityError");
      },
    }),
  );
  expect(await nameOn(second, "localStorage", { email, password: PASSWORD })).toBe("Robin");
});

test("a forgotten password is reset on the shop's own page, and the second factor is still asked for", async () => {
  const { email } = await account("forgot@example.com");
  const user = admin.as((await ok(admin.post(LOGIN, { email, password: PASSWORD }))).token);
  const { secret } = await ok(user.post("/api/auth/tenant/me/totp"));
  const code = new TOTP({ secret }).generate();
  const { recoveryCodes } = await ok(user.post("/api/auth/tenant/me/totp/confirm", { code }));

  const shop = await open(`${SHOP}/#sign-in`, { expectedErrors: /status of 40[03]/ });
  await follow(shop, "Forgot password");
  await fill(shop, { Email: email });
  await look(shop, "shop-forgot");
  const link = await mailed(/http\S+reset-password\.html\S+/, () => press(shop, "Email me a link"));
  for (const outcome of ["Your password is changed", "This link has been used"]) {
    await shop.goto(link);
    await see(shop, "characters or more");
    await fill(shop, { "New password": "a quite new password" });
    await press(shop, "Save password");
    await see(shop, outcome);
  }
  await look(shop, "shop-reset");

  await shop.goto(`${SHOP}/#sign-in`);
  await fill(shop, { Email: email });
  await enterCode(shop, await mailedCode(shop, "Email me a code instead"));
  await see(shop, "One more step");
  await expect.poll(() => shop.locator("dialog").count()).toBe(1);
  await press(shop, "Cancel");
  await shop.locator("dialog").waitFor({ state: "detached" });
  await signIn(shop, email, "a quite new password");
  await enterCode(shop, "not a code");
  await see(shop, "That code is wrong.");
  await enterCode(shop, recoveryCodes[0]);
  await see(shop, "Welcome, Robin.");
});

test("a newcomer verifies their email address before ordering, and signs in again for a change", async () => {
  await settings({ requireVerifiedEmail: true });
  const email = "new@example.com";
  const shop = await device({ expectedErrors: /status of 403/ });
  await follow(shop, "Create an account");
  await fill(shop, { Name: "Alex", Email: email, Password: PASSWORD });
  await press(shop, "Sign up");
  await see(shop, "Please verify your email address before you order.");
  await follow(shop, "My orders");
  await see(shop, "Please verify your email address first");
  await follow(shop, "Account");
  await enterCode(shop, await mailedCode(shop, "Verify email"));
  await see(shop, "Your email address is verified.");

  const json = { success: false, error: { code: "RECENT_SIGN_IN_REQUIRED", message: "Sign in again." } };
  await shop.route("**/me/passkeys/options", (route) => route.fulfill({ status: 403, json }), { times: 1 });
  await press(shop, "Add a passkey");
  await see(shop, "Is it still you?");
  await signIn(shop, email);
  await see(shop, "You can make the change now.");
  await press(shop, "Add a passkey");
  await see(shop, "The passkey is added.");
  expect(await shop.locator("#devices li").count()).toBe(1);
  await follow(shop, "My orders");
  await see(shop, "You have no orders yet.");
});

test("the form offers only what the tenant has switched on", async () => {
  const off = { selfRegistrationEnabled: false, emailCodeEnabled: false, passwordResetEnabled: false };
  await settings({ ...off, passkeyDomain: null });
  const shop = await open(`${SHOP}/#sign-in`);
  await shop.getByLabel("Password").waitFor();
  expect(await shop.locator("main :is(a, button):visible").allTextContents()).toEqual(["Sign in"]);
});
