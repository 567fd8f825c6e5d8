import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { Caller, ok } from "../support/http.js";
import { LOGIN, PASSWORD } from "../support/workspace.js";

const { demo, open, openPanel, admin } = await useBrowser();

const passwords = (again = PASSWORD) => ({ "New password": PASSWORD, "Repeat it": again });

test("an invitation is followed from the panel to a sign-in, once", async () => {
  const owner = await openPanel(demo.apiKey);
  await follow(owner, "Users");
  await see(owner, demo.owner.email);
  await look(owner, "users-invite");
  await press(owner, "Invite");
  await fill(owner, { Email: "new@example.com", Role: { label: "Admin" } });
  await look(owner, "invite-form");
  await press(owner, "Create invitation");
  await see(owner, "being mailed to new@example.com");
  await look(owner, "invite-link");
  const link = await takeSecret(owner, "link");

  const guest = await open(link);
  await see(guest, "You are invited as new@example.com");
  await fill(guest, { Name: "Newcomer", ...passwords("something else") });
  await press(guest, "Accept invitation");
  await see(guest, "The two passwords differ");
  await look(guest, "invite-accept");
  await fill(guest, passwords());
  await press(guest, "Accept invitation");
  await see(guest, "You have joined My workspace");
  expect(guest.url()).not.toContain("token");
  await look(guest, "invite-joined");
  await follow(guest, "Go to sign-in");
  await fill(guest, { Email: "new@example.com", Password: PASSWORD });
  await press(guest, "Sign in");
  await follow(guest, "Invitations");
  await see(guest, "Accepted");

  const late = await open(link);
  await see(late, "This invitation does not work");
  await look(late, "invite-spent");
});

test("a link for anybody asks for an email and makes a member; a revoked or cut-off one does not work", async () => {
  const invite = (fields) => ok(admin.post("/api/invitations", fields));
  const [forAnybody, mistaken] = [await invite(), await invite({ email: "mistaken@example.com" })];
  const owner = await openPanel(demo.apiKey);
  await follow(owner, "Invitations");
  await press(owner, "Revoke mistaken@example.com");
  await submit(owner, "Revoke invitation");
  await owner.getByRole("cell", { name: "Revoked" }).waitFor();
  await look(owner, "invitations");
  for (const link of [mistaken.inviteUrl, `${demo.url}/admin/invite`])
    await see(await open(link), "This invitation does not work");

  const guest = await open(forAnybody.inviteUrl);
  await see(guest, "Join My workspace");
  await fill(guest, { Name: "Packer", Email: "packer@example.com", ...passwords() });
  await press(guest, "Accept invitation");
  await see(guest, "here or on the site or app of My workspace");
  const login = new Caller(demo.url, { "X-Tenant-ID": demo.tenant }).post(LOGIN, {
    email: "packer@example.com",
    password: PASSWORD,
  });
  expect((await ok(login)).user.role).toBe("member");
});

test("an invitation whose maker is gone is listed as revoked, with the reason", async () => {
  const maker = await ok(admin.post("/api/auth/api-keys", { label: "Onboarding" }));
  await ok(admin.as(maker.key).post("/api/invitations", { email: "orphan@example.com" }));
  await ok(admin.delete(`/api/auth/api-keys/${maker.id}`));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Invitations");
  expect(await page.getByRole("row", { name: "orphan@example.com" }).textContent()).toContain("Revoked");
  await see(page, "whoever made it cannot grant its role");
  await look(page, "invitations-unbacked");
});

test("a role's description is edited, and shown as text", async () => {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Roles");
  await press(page, "Edit shopper");
  await fill(page, { Description: "Whoever <b>signs up</b>" });
  await look(page, "role-description");
  await submit(page, "Save role");
  await see(page, "Whoever <b>signs up</b>");
  await look(page, "roles-described");
  expect(await ok(admin.get("/api/roles"))).toContainEqual(
    expect.objectContaining({ name: "shopper", description: "Whoever <b>signs up</b>" }),
  );
});
