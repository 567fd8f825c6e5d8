import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { Caller, ok, statusOf } from "../support/http.js";
import { PASSWORD, USERS } from "../support/workspace.js";

const { demo, open, output, admin } = await useBrowser();

const T = "/api/auth/tenant";
const SECOND_FACTOR = "Code from your app, or a recovery code";
const ON_LOCALHOST = demo.url.replace("127.0.0.1", "localhost");

/** A time step works once, so a second code is that of the next step. */
const totp = (secret, now = "now") =>
  execFileSync("oathtool", ["--totp", "--base32", "--now", now, secret], { encoding: "utf8" }).trim();

async function createTenant(slug, settings = {}) {
  const email = `owner@${slug}.example`;
  const owner = { email, password: PASSWORD, name: "Owner" };
  const { apiKey } = await ok(admin.as(demo.operatorToken).post("/api/auth/tenants", { name: slug, slug, owner }));
  const api = admin.as(apiKey);
  await ok(api.put(`/api/auth/tenants/${slug}/settings`, settings));
  return { slug, email, api };
}

async function signIn(page, email, password = PASSWORD) {
  await fill(page, { Email: email, Password: password });
  await press(page, "Sign in");
}

async function enterMailedCode(page, send) {
  const before = output().length;
  await press(page, send);
  const code = () => /(\d{8}) is your code/.exec(output().slice(before))?.[1];
  await expect.poll(code).toBeDefined();
  await page.getByLabel("Code from the email").fill(code());
}

const visitorOf = (slug) => new Caller(demo.url, { "X-Tenant-ID": slug });

async function logIn({ slug, email }) {
  const { token } = await ok(visitorOf(slug).post(`${T}/login`, { email, password: PASSWORD }));
  return admin.as(token);
}

async function addTotp(user) {
  const { secret } = await ok(user.post(`${T}/me/totp`));
  await ok(user.post(`${T}/me/totp/confirm`, { code: totp(secret) }));
  return secret;
}

test("an owner who must enrol sets up an app, keeps their account, and comes back by code and recovery code", async () => {
  const settings = { requireSecondFactorForAdmins: true, emailCodeEnabled: true, passwordMinLength: 12 };
  const { slug, email } = await createTenant("strict", settings);
  const page = await open(`${demo.url}/admin?tenant=${slug}`, { expectedErrors: /status of 40[03]/ });
  await signIn(page, email);
  await see(page, "You need a second factor");
  await look(page, "enrol");
  await press(page, "Set up an app");
  await page.getByRole("img", { name: "QR code" }).waitFor();
  await look(page, "authenticator");
  await fill(page, { "Code from the app": totp(await page.locator("dialog code").textContent()) });
  await press(page, "Turn on");
  await see(page, "Your recovery codes");
  await look(page, "recovery-codes");
  const recoveryCodes = (await takeSecret(page, "recovery codes")).split("\n");
  expect(recoveryCodes).toHaveLength(10);
  await see(page, "Protect the admins Done");
  await look(page, "first-steps");

  await follow(page, "Your account");
  await see(page, "Not verified");
  await look(page, "account", { fullPage: true });
  await press(page, "Change name");
  await fill(page, { Name: "Renamed" });
  await submit(page, "Save");
  await see(page, "Renamed");
  await press(page, "Change password");
  await see(page, "At least 12 characters.");
  await fill(page, { "Current password": PASSWORD, "New password": "a longer phrase", "Repeat it": "a longer phrase" });
  await look(page, "change-password");
  await submit(page, "Save password");
  await press(page, "Change email");
  await fill(page, { "New email address": "new@strict.example" });
  await enterMailedCode(page, "Send code");
  await look(page, "change-email");
  await submit(page, "Confirm");
  await see(page, "new@strict.example Verified");

  await press(page, "Sign out");
  await press(page, "Code");
  await fill(page, { Email: "new@strict.example" });
  await enterMailedCode(page, "Send code");
  await look(page, "sign-in-code");
  await press(page, "Continue");
  await fill(page, { [SECOND_FACTOR]: "not a code" });
  await press(page, "Continue");
  await see(page, "The code is wrong");
  await look(page, "second-factor");
  await fill(page, { [SECOND_FACTOR]: recoveryCodes[0] });
  await press(page, "Continue");
  await follow(page, "Your account");
  await see(page, "You have 9 recovery codes left.");
});

test("a change that needs a recent sign-in waits for one, and loses nothing if the user declines", async () => {
  const tenant = await createTenant("recent");
  const page = await open(`${demo.url}/admin?tenant=${tenant.slug}`, { expectedErrors: /status of 40[13]/ });
  await signIn(page, tenant.email);
  await follow(page, "Keys");
  // The panel's session did not pass this factor, so it no longer counts as recent.
  const elsewhere = await logIn(tenant);
  const secret = await addTotp(elsewhere);

  await follow(page, "API keys");
  await press(page, "Create API key");
  await fill(page, { Label: "Storefront server" });
  await page.getByRole("checkbox", { name: "Names its visitors" }).check();
  await press(page, "Create key");
  const again = page.getByRole("dialog", { name: "Sign in again" });
  await again.getByRole("button", { name: "Cancel" }).click();
  await see(page, "This needs a sign-in of the last 10 minutes.");
  await press(page, "Create key");
  await again.getByLabel("Password").fill("not the password");
  await press(page, "Sign in");
  await see(page, "The password is wrong.");
  await look(page, "sign-in-again");
  await fill(page, { Password: PASSWORD });
  await press(page, "Sign in");
  await fill(page, { [SECOND_FACTOR]: totp(secret, "now + 30 seconds") });
  await press(page, "Continue");
  await see(page, "Copy this key now");
  await takeSecret(page);
  const keys = await ok(tenant.api.get("/api/auth/api-keys"));
  expect(keys.filter(({ label }) => label === "Storefront server")).toMatchObject([{ namesVisitors: true }]);

  await follow(page, "Your account");
  await press(page, "End Unknown device");
  await submit(page, "End session");
  await expect.poll(() => statusOf(elsewhere.get(`${T}/me`))).toBe(401);
  await expect.poll(() => page.locator("tbody tr").count()).toBe(1);
});

test("passkeys lead from 127.0.0.1 to localhost, where an owner enrols with one and signs in by it", async () => {
  const { slug, email } = await createTenant("keyed", { requireSecondFactorForAdmins: true });
  const page = await open(`${demo.url}/admin?tenant=${slug}`);
  await press(page, "Passkey");
  await look(page, "passkey-on-ip");
  await follow(page, "Open the panel on localhost");
  await page.waitForURL(`${ON_LOCALHOST}/admin?tenant=${slug}`);
  const devTools = await page.context().newCDPSession(page);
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

  await signIn(page, email);
  await press(page, "Add a passkey");
  await fill(page, { Name: "Laptop" });
  await submit(page, "Create passkey");
  await see(page, "Your passkey is set up.");
  await look(page, "enrolled-passkey");
  await press(page, "Sign in again");
  await press(page, "Use a passkey");
  await see(page, "First steps");
  await press(page, "Sign out");
  await press(page, "Passkey");
  await press(page, "Use a passkey");
  await follow(page, "Your account");
  await see(page, "Laptop");
  await look(page, "account-passkey", { fullPage: true });
  await press(page, "Add a passkey");
  await press(page, "Create passkey");
  await see(page, "This device has a passkey for you already.");
  await look(page, "add-passkey");
  await press(page, "Cancel");

  await follow(page, "Settings");
  await fill(page, { "Passkey domain": "shop.example.com" });
  await page.getByRole("checkbox", { name: "Second factor for admins" }).uncheck();
  await look(page, "settings-sign-in", { fullPage: true });
  await press(page, "Save settings");
  await see(page, "Settings saved");
  await follow(page, "Your account");
  await press(page, "Remove Laptop");
  await submit(page, "Remove passkey");
  await expect.poll(() => page.getByText("Laptop").count()).toBe(0);
});

test("an admin verifies their address, finds a user by id, removes their factors, and saves the settings", async () => {
  const settings = { selfRegistrationEnabled: true, requireVerifiedEmail: true, passkeyDomain: "shop.example.com" };
  const { slug, api } = await createTenant("staffed", settings);
  const [email, shopper] = ["admin@staffed.example", "shopper@staffed.example"];
  await ok(visitorOf(slug).post(`${T}/register`, { email, password: PASSWORD, name: "Admin" }));
  const [registered] = await ok(api.get(`${USERS}?search=${email}`));
  await ok(api.patch(`${USERS}/${registered.id}`, { role: "admin" }));
  const { id } = await ok(api.post(USERS, { email: shopper, password: PASSWORD, name: "Shopper" }));
  const user = await logIn({ slug, email: shopper });
  await addTotp(user);

  const page = await open(`${demo.url}/admin?tenant=${slug}`);
  await signIn(page, email);
  await see(page, "Verify your email address");
  await look(page, "verify-email");
  await enterMailedCode(page, "Verify by code");
  await submit(page, "Confirm");

  await follow(page, "Users");
  await fill(page, { "Search users": id });
  await expect.poll(() => page.locator("tbody tr").allTextContents()).toEqual([expect.stringContaining(shopper)]);
  await press(page, `Details ${shopper}`);
  await see(page, id);
  await see(page, "Password, Authenticator app");
  await look(page, "user-details");
  await press(page, "Remove factors");
  await see(page, "Be sure that it is they who ask.");
  await submit(page, "Remove factors");
  expect((await ok(api.get(`${USERS}/${id}`))).methods).toEqual(["password"]);
  await expect.poll(() => statusOf(user.get(`${T}/me`))).toBe(401);

  const returned = await logIn({ slug, email: shopper });
  await press(page, `Details ${shopper}`);
  await press(page, "End sessions");
  await see(page, "They can sign in again.");
  await submit(page, "End sessions");
  await expect.poll(() => statusOf(returned.get(`${T}/me`))).toBe(401);

  await follow(page, "Settings");
  await fill(page, {
    "A session lasts (hours)": "720",
    "Ends when unused for (hours)": "48",
    "Shortest password": "10",
  });
  expect(await page.getByText(/Passkey domain|Second factor for admins/).count()).toBe(0);
  await press(page, "Save settings");
  await see(page, "Settings saved");
  expect(await ok(api.get(`/api/auth/tenants/${slug}/settings`))).toMatchObject({
    ...settings,
    sessionHours: 720,
    sessionIdleHours: 48,
    passwordMinLength: 10,
  });
});
