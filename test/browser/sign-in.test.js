import { expect, test } from "vitest";
import { fill, follow, look, press, see, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";

const { demo, open, openPanel, output, admin } = await useBrowser();

test("the panel is served under a strict policy", async () => {
  for (const path of ["/admin", "/admin/reset-password"]) {
    const { status, headers } = await admin.get(path);
    expect(status).toBe(200);
    expect(headers["content-security-policy"]).toMatch(
      /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
    );
    expect(headers["content-security-policy"]).not.toContain("unsafe");
  }
});

test("on a tenant's own host the tenant is filled in; a wrong password is turned away, and a member let in", async () => {
  const page = await open(`${demo.url.replace("127.0.0.1", `${demo.tenant}.localhost`)}/admin`, {
    expectedErrors: /status of 401/,
  });
  await expect.poll(() => page.getByLabel("Tenant").inputValue()).toBe(demo.tenant);
  await fill(page, { Email: demo.member.email, Password: "not the password" });
  await press(page, "Sign in");
  await see(page, "The email or the password is wrong.");
  await look(page, "sign-in");
  await fill(page, { Password: demo.member.password });
  await press(page, "Sign in");
  await page.getByRole("link", { name: "Your account" }).waitFor();
});

test("a session outlives a reload, and ends when its key is revoked", async () => {
  const { key, id } = await ok(admin.post("/api/auth/api-keys", { label: "Short-lived" }));
  const page = await openPanel(key, { expectedErrors: /status of 401/ });
  await follow(page, "Keys");
  await page.reload();
  await see(page, "Demo storefront");
  await ok(admin.delete(`/api/auth/api-keys/${id}`));
  await follow(page, "Roles");
  await see(page, "Your session has ended");
  expect(await page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
});

async function signIn(page) {
  await fill(page, { Email: demo.member.email, Password: demo.member.password });
  await press(page, "Sign in");
}

test("signing out gives up the requests that are under way, so a late refusal cannot end the next session", async () => {
  const page = await open(`${demo.url}/admin?tenant=${demo.tenant}`);
  const slow = "**/api/auth/tenant/sessions";
  await page.route(slow, () => {}, { times: 1 });
  await signIn(page);
  const [held] = await Promise.all([page.waitForRequest(slow), follow(page, "Your account")]);
  await Promise.all([page.waitForEvent("requestfailed", (request) => request === held), press(page, "Sign out")]);
  await signIn(page);
  await follow(page, "Your account");
  await see(page, "This one");
});

test("a sign-out that is slow does not come undone by a reload, and one that fails says so", async () => {
  const page = await open(`${demo.url}/admin?tenant=${demo.tenant}`, { expectedErrors: /ERR_FAILED/ });
  await page.route("**/logout", () => {}, { times: 1 });
  await signIn(page);
  await Promise.all([page.waitForRequest("**/logout"), press(page, "Sign out")]);
  await see(page, "Signing out");
  await look(page, "signing-out");
  await page.reload();

  await page.route("**/logout", (route) => route.abort());
  await signIn(page);
  await press(page, "Sign out");
  await see(page, "the gateway did not confirm it");
  await look(page, "sign-out-failed");
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test("a forgotten password, from the mail to a new login and out again", async () => {
  await ok(admin.put(`/api/auth/tenants/${demo.tenant}/settings`, { passwordResetUrl: null }));
  const page = await open(`${demo.url}/admin`);
  await press(page, "Forgot your password?");
  await fill(page, { Tenant: demo.tenant, Email: demo.owner.email });
  await look(page, "forgot-password");
  await press(page, "Send link");
  await see(page, "a link is on its way");

  const mailedLink = () => /http\S+reset-password\?\S+/.exec(output())?.[0];
  await expect.poll(mailedLink).toBeDefined();
  await page.goto(mailedLink());
  await page.reload();
  await fill(page, { "New password": "a new password", "Repeat it": "another password" });
  await press(page, "Change password");
  await see(page, "The two passwords differ");
  await look(page, "reset-password");
  await fill(page, { "Repeat it": "a new password" });
  await press(page, "Change password");
  await see(page, "Password changed");

  await follow(page, "Go to sign-in");
  await fill(page, { Email: demo.owner.email, Password: "a new password" });
  await press(page, "Sign in");
  await see(page, "Keys to watch");
  await press(page, "Sign out");
  await see(page, "Forgot your password?");
  const logouts = await ok(admin.get("/api/audit?action=user.logout"));
  expect(logouts.filter(({ actor }) => actor.name === demo.owner.email)).toHaveLength(1);
});
