import { expect, onTestFinished, test } from "vitest";
import { fill, follow, look, press, see, submit, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";
import { startOidc } from "../support/oidc.js";
import { PASSWORD, USERS } from "../support/workspace.js";

// A refused request is a console error, which fails its test.

const { demo, open, output, admin } = await useBrowser();

const PARCELS = "/api/entities/parcels/records";
const parcel = await ok(admin.post(PARCELS, { name: "Parcel 1", status: "new", total: 12 }));
await ok(
  admin.put(`/api/auth/tenants/${demo.tenant}/settings`, {
    emailCodeEnabled: true,
    defaultPermissions: { member: { entities: {} }, viewer: { entities: { "*": ["read"] } } },
  }),
);

const OWN_HOST = demo.url.replace("127.0.0.1", `${demo.tenant}.localhost`);
const menu = (page) => page.getByRole("navigation").getByRole("link").allTextContents();
const buttons = (page) => page.locator(".page-head button, .row-actions button").allTextContents();

async function signIn(name, permissions, { role = "member", expectedErrors } = {}) {
  const email = `${name}@example.com`;
  await ok(admin.post(USERS, { name, email, password: PASSWORD, role, permissions }));
  const page = await open(`${OWN_HOST}/admin`, { expectedErrors });
  await expect.poll(() => page.getByLabel("Tenant").inputValue()).toBe(demo.tenant);
  await fill(page, { Email: email, Password: PASSWORD });
  await press(page, "Sign in");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
  return page;
}

test("a packer lands on their one entity, edits only what they may, and reaches nothing else", async () => {
  const parcels = [{ actions: ["read"] }, { actions: ["update"], fields: ["status"] }];
  const page = await signIn("packer", { entities: { parcels } });
  await see(page, "Parcel 1");
  expect(await menu(page)).toEqual(["Records", "Your account"]);
  expect(await buttons(page)).toEqual(["Refresh", "View", "Edit"]);
  await look(page, "member-packer");
  await press(page, "Edit Parcel 1");
  await fill(page, { "Value of status": "packed" });
  expect(await page.getByLabel("Value of total").count()).toBe(0);
  await submit(page, "Save record");
  expect((await ok(admin.get(`${PARCELS}/${parcel.id}`))).status).toBe("packed");

  await page.goto(`${OWN_HOST}/admin#/records/products`);
  await see(page, "You have no access to these records");
  await page.goto(`${OWN_HOST}/admin#/keys/some-key`);
  await see(page, "Parcel 1");
});

test("a viewer only reads, whatever they are granted", async () => {
  const page = await signIn("watcher", { entities: { parcels: ["*"] }, canManageUsers: true }, { role: "viewer" });
  await follow(page, "parcels");
  await see(page, "Parcel 1");
  expect(await menu(page)).toEqual(["Records", "Your account"]);
  expect(await buttons(page)).toEqual(["Refresh", "View"]);
  expect(await page.getByLabel("Select all on this page").count()).toBe(0);
});

test("an entity without records, one that is only added to, and fields seen on some rows all work", async () => {
  const parcels = [
    { actions: ["read"], fields: ["name"] },
    { actions: ["read"], rowFilter: "total > 10" },
  ];
  const page = await signIn("clerk", { entities: { parcels, tips: ["create"], bins: ["delete"] } });
  await page.getByRole("list", { name: "Entities" }).waitFor();
  expect(await page.locator(".entities a").allTextContents()).toEqual(["parcels", "tips"]);
  await follow(page, "parcels");
  await see(page, "Parcel 1");
  expect(await page.locator("thead button").allInnerTexts()).toEqual(["name"]);

  await follow(page, "Records");
  await follow(page, "tips");
  await see(page, "You may add records here, but not read them.");
  await press(page, "Add record");
  await fill(page, { "Field name": "text", "Value of text": "More tape" });
  await submit(page, "Save record");
  expect((await ok(admin.get("/api/entities/tips/records"))).items).toMatchObject([{ text: "More tape" }]);
});

test("somebody without permissions gets their account, also by a mailed code and a passkey", async () => {
  const page = await signIn("newcomer", { entities: {} });
  await see(page, "You have no access to records here yet.");
  expect(await menu(page)).toEqual(["Your account"]);
  await look(page, "member-nothing");
  await press(page, "Sign out");

  await press(page, "Code");
  await expect.poll(() => page.getByLabel("Tenant").inputValue()).toBe(demo.tenant);
  await fill(page, { Email: "newcomer@example.com" });
  const before = output().length;
  await press(page, "Send code");
  const code = () => /\b\d{8}\b(?!-)/.exec(output().slice(before))?.[0];
  await expect.poll(code).toBeDefined();
  await fill(page, { "Code from the email": code() });
  await press(page, "Continue");

  const devtools = await page.context().newCDPSession(page);
  await devtools.send("WebAuthn.enable");
  await devtools.send("WebAuthn.addVirtualAuthenticator", {
    options: {
      protocol: "ctap2",
      transport: "internal",
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
  await press(page, "Add a passkey");
  await page.locator("dialog .primary").click();
  await page.locator("dialog").waitFor({ state: "detached" });
  await press(page, "Sign out");
  await press(page, "Passkey");
  await expect.poll(() => page.getByLabel("Tenant").inputValue()).toBe(demo.tenant);
  await press(page, "Use a passkey");
  await see(page, "You have no access to records here yet.");
});

test("a member links a provider, and signs in with it", async () => {
  const oidc = await startOidc();
  onTestFinished(oidc.stop);
  const client = { clientId: "panel", clientSecret: "a secret that is never shown" };
  const provider = { kind: "oidc", slug: "acme", name: "Acme", issuer: oidc.issuer, ...client };
  const { callbackUrl } = await ok(admin.post("/api/auth/providers", provider));
  oidc.register({ ...client, callbackUrl });
  await ok(admin.put(`/api/auth/tenants/${demo.tenant}/settings`, { returnUrls: [`${OWN_HOST}/admin`] }));

  const page = await signIn(
    "linker",
    { entities: { parcels: ["read"] } },
    { expectedErrors: /status of 404|fonts\.googleapis/ },
  );
  // The provider's own pages ask for a web font.
  await page.route("https://fonts.googleapis.com/**", (route) => route.fulfill({ contentType: "text/css", body: "" }));
  await follow(page, "Your account");
  await press(page, "Link Acme");
  await page.locator("[name=login]").fill("ada");
  await page.locator("[name=password]").fill("any");
  await press(page, "Sign-in");
  await press(page, "Continue");
  await see(page, "It is linked");
  await press(page, "Continue");
  await press(page, "Sign out");
  await press(page, "Continue with Acme");
  await see(page, "Parcel 1");
});

test("a manager gets the screens of their flags, and can use them", async () => {
  const flags = { canManageUsers: true, canManageRoles: true, canManageSettings: true };
  const page = await signIn("manager", { entities: {}, ...flags });
  expect(await menu(page)).toEqual(["Roles", "Users", "Invitations", "Settings", "Your account"]);
  await press(page, "Create role");
  await fill(page, { Name: "draft", Entity: "parcels", "Hidden fields": "total" });
  await see(page, "the names here are not checked");
  await submit(page, "Cancel");

  await follow(page, "Users");
  await press(page, "Create user");
  expect(await page.getByLabel("Role", { exact: true }).locator("option").allTextContents()).toEqual([
    "Choose a role",
    "Viewer",
    "Member",
  ]);
  await fill(page, { Name: "Hired", Email: "hired@example.com", Password: PASSWORD, Role: { label: "Member" } });
  await submit(page, "Save user");
  await see(page, "hired@example.com");

  await follow(page, "Invitations");
  await page.getByRole("heading", { name: "Invitations", exact: true }).waitFor();
  await follow(page, "Settings");
  await press(page, "Save settings");
  await see(page, "Settings saved");
});
