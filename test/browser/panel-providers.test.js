import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { Caller, ok } from "../support/http.js";
import { startOidc } from "../support/oidc.js";
import { startTokenIssuer } from "../support/token-issuer.js";
import { PASSWORD } from "../support/workspace.js";

const { demo, open, openPanel, admin } = await useBrowser();

const T = "/api/auth/tenant";
const PANEL = `${demo.url}/admin`;

/** A time step works once, so a second code is that of the next step. */
const totp = (secret, now = "now") =>
  execFileSync("oathtool", ["--totp", "--base32", "--now", now, secret], { encoding: "utf8" }).trim();

async function createTenant(slug) {
  const owner = { email: `owner@${slug}.example`, password: PASSWORD, name: "Olive" };
  const { apiKey } = await ok(admin.as(demo.operatorToken).post("/api/auth/tenants", { name: slug, slug, owner }));
  return { apiKey, api: admin.as(apiKey), visitor: new Caller(demo.url, { "X-Tenant-ID": slug }), email: owner.email };
}

const labelsIn = (page) => page.locator("dialog .field label").allTextContents();

test("an owner sets a provider up, tests it, links it, signs in with it, and takes it all away again", async () => {
  const oidc = await startOidc();
  onTestFinished(oidc.stop);
  const { api, visitor, email } = await createTenant("acme");
  const page = await open(`${PANEL}?tenant=acme`, { expectedErrors: /status of 40[0134]|favicon|fonts\.googleapis/ });
  await fill(page, { Email: email, Password: PASSWORD });
  await press(page, "Sign in");
  await follow(page, "Providers");
  await see(page, "Nobody can sign in through a provider");
  await look(page, "providers-empty");

  await press(page, "Add provider");
  for (const [kind, fields] of [
    ["Google", ["Client ID", "Client secret"]],
    ["Apple", ["Services ID", "Team ID", "Key ID", "Private key"]],
    ["Outside tokens (JWT)", ["Issuer", "Key set URL", "Audience", "Authorized parties"]],
    ["OpenID Connect", ["Issuer", "Client ID", "Client secret"]],
  ]) {
    await fill(page, { Kind: { label: kind } });
    await expect.poll(() => labelsIn(page)).toEqual(["Kind", "Name", "Slug", ...fields, "Role for newcomers"]);
    await look(page, `provider-${kind.split(" ")[0].toLowerCase()}`);
  }
  const client = { clientId: "panel", clientSecret: "a secret that is never shown" };
  await fill(page, { Name: "Acme ID", Slug: "acme-id", Issuer: oidc.issuer });
  await fill(page, { "Client ID": client.clientId, "Client secret": client.clientSecret });
  await press(page, "Save provider");
  await press(page, "Copy callback URL");
  await see(page, "Copied");
  const callbackUrl = await page.evaluate(() => navigator.clipboard.readText());
  expect(await ok(api.get("/api/auth/providers/acme-id"))).toMatchObject({ callbackUrl, roleId: null });
  await press(page, "Run test");
  await see(page, "A check failed");
  await look(page, "provider-failed");
  oidc.register({ ...client, callbackUrl });
  await submit(page, "Close");

  await press(page, "Edit acme-id");
  const secret = page.getByLabel("Client secret", { exact: true });
  expect(await secret.inputValue()).toBe("");
  await fill(page, { Issuer: `${oidc.issuer}/other` });
  await see(page, "Enter it again");
  expect(await secret.evaluate((input) => input.validity.valueMissing)).toBe(true);
  await look(page, "provider-edit");
  await fill(page, { Issuer: oidc.issuer, Name: "Acme" });
  await submit(page, "Save provider");

  const advice = `an owner must add ${PANEL} to the return URLs`;
  await follow(page, "Your account");
  await see(page, advice);
  const stranger = await open(PANEL, { expectedErrors: /status of 400/ });
  await press(stranger, "Use a provider, such as Google");
  await fill(stranger, { Tenant: "acme" });
  await press(stranger, "Show providers");
  await press(stranger, "Continue with Acme");
  await see(stranger, advice);
  await look(stranger, "sign-in-find-provider");

  await follow(page, "Providers");
  await fill(page, { "Return URLs": PANEL });
  await press(page, "Save return URLs");
  await see(page, "Users can link a provider");
  await look(page, "providers");
  await press(page, "Set up and test acme-id");
  await press(page, "Run test");
  await see(page, "Every check passed");
  await submit(page, "Close");
  await follow(page, "Your account");
  await press(page, "Link Acme");
  await follow(page, "[ Cancel ]");
  await page.getByRole("alert").waitFor();
  await look(page, "link-refused");
  await press(page, "Go back");
  await press(page, "Link Acme");
  await page.locator("[name=login]").fill("ada");
  await page.locator("[name=password]").fill("any");
  await press(page, "Sign-in");
  await press(page, "Continue");
  await see(page, "It is linked");
  await press(page, "Continue");
  await see(page, "ada@example.com");
  await look(page, "account-identities", { fullPage: true });

  const owner = admin.as((await ok(visitor.post(`${T}/login`, { email, password: PASSWORD }))).token);
  await press(page, "Sign out");
  await see(page, "Continue with Acme");
  await look(page, "sign-in-providers");
  const seed = (await ok(owner.post(`${T}/me/totp`))).secret;
  await ok(owner.post(`${T}/me/totp/confirm`, { code: totp(seed) }));
  await press(page, "Continue with Acme");
  await page.getByLabel("Code from your app, or a recovery code").fill(totp(seed, "now + 30 seconds"));
  await look(page, "provider-second-factor");
  await press(page, "Continue");
  await follow(page, "Users");
  await press(page, `Details ${email}`);
  await see(page, "ada@example.com");
  await look(page, "user-identities");
  await submit(page, "Close");

  await follow(page, "Your account");
  await press(page, "Remove Acme");
  await submit(page, "Remove identity");
  await page.getByText("ada@example.com").waitFor({ state: "detached" });
  await follow(page, "Providers");
  await press(page, "Delete acme-id");
  await press(page, "Delete provider");
  await see(page, "Your session has ended");
  expect(await ok(api.get("/api/auth/providers"))).toEqual([]);
});

test("an admin lets guests in, finds one, and edits them", async () => {
  const { apiKey, api, visitor, email } = await createTenant("guests");
  const permissions = { entities: { products: ["read"] } };
  await ok(api.post("/api/roles", { name: "visitor", permissions }));
  const page = await openPanel(apiKey);
  await follow(page, "Settings");
  await page.getByLabel("Role for guests").selectOption({ label: "visitor" });
  await see(page, "any guest reaches every record of products");
  await look(page, "guest-role");
  await press(page, "Save settings");
  await see(page, "Settings saved");
  const { id } = (await ok(visitor.post(`${T}/guest`))).user;

  await follow(page, "Users");
  await see(page, email);
  await see(page, "import-users");
  expect(await page.locator("tbody tr").count()).toBe(1);
  await fill(page, { "Show guests": true });
  await see(page, "no email address");
  expect(await page.locator("main").textContent()).not.toContain("users.invalid");
  await look(page, "guests");
  await press(page, `Edit Guest ${id.slice(0, 8)}`);
  await expect.poll(() => labelsIn(page)).toEqual(["Name"]);
  await look(page, "guest-editor");
  await fill(page, { Name: "Table 4" });
  await submit(page, "Save guest");
  expect(await ok(api.get(`${T}/users/${id}`))).toMatchObject({ name: "Table 4", isGuest: true, isActive: true });
});

test("a user without an email address can be edited, and their only identity cannot be removed", async () => {
  const issuer = await startTokenIssuer(Date.now);
  onTestFinished(() => issuer.stop());
  const { apiKey, api, visitor } = await createTenant("outside");
  await ok(api.put("/api/auth/tenants/outside/settings", { selfRegistrationEnabled: true }));
  await ok(api.post("/api/auth/providers", issuer.provider()));
  const exchange = async () =>
    ok(visitor.post(`${T}/providers/outside/exchange`, { token: await issuer.sign({ sub: "7", email: undefined }) }));
  const { id, name, email } = (await exchange()).user;

  const page = await openPanel(apiKey);
  await follow(page, "Users");
  await press(page, `Edit ${name} ${id.slice(0, 8)}`);
  expect(await page.getByLabel("Email", { exact: true }).inputValue()).toBe("");
  await fill(page, { Role: { label: "Admin" } });
  await submit(page, "Save user");
  expect(await ok(api.get(`${T}/users/${id}`))).toMatchObject({ email, role: "admin" });

  const own = await openPanel((await exchange()).token);
  await follow(own, "Your account");
  await see(own, "Your last way in");
  await see(own, "no email address");
  expect(await own.locator("body").textContent()).not.toContain("users.invalid");
  expect(await own.getByRole("link", { name: "Providers" }).count()).toBe(0);
  await look(own, "last-way-in", { fullPage: true });
});
