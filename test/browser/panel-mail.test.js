import { expect, test } from "vitest";
import { fill, follow, look, press, see, takeSecret, useBrowser } from "../support/browser.js";
import { ok } from "../support/http.js";

const { demo, openPanel, admin } = await useBrowser();
const TENANT = `/api/auth/tenants/${demo.tenant}`;

test("an owner renames the tenant, words its mail by the preview, and invites with a role", async () => {
  await ok(admin.as(demo.operatorToken).post(`${TENANT}/domains`, { hostname: "staff.shop.example" }));
  const page = await openPanel(demo.apiKey);
  await follow(page, "Settings");
  await see(page, "You are invited to My workspace");
  await fill(page, {
    "Tenant name": "Café Sol",
    "Primary domain": { label: "staff.shop.example" },
    "Reply address": "ayuda@shop.example",
    Subject: "Únete a {tenant}",
    "Text of the mail": "Sin enlace",
  });
  await fill(page, { "Kind of mail": { label: "Code to sign in" } });
  await fill(page, { Subject: "Changed" });
  await press(page, "Use the standard text");
  await see(page, "Your code for Café Sol");
  await press(page, "Save settings");
  await see(page, "Invitation: The text must contain {link}.");

  const invitation = { subject: "Únete a {tenant}", text: "<b>Hola</b>. Elige tu contraseña:\n\n{link}" };
  await fill(page, { "Kind of mail": { value: "invitation" } });
  await fill(page, { "Text of the mail": invitation.text });
  const preview = page.getByRole("figure", { name: "Preview" });
  await expect.poll(() => preview.textContent()).toMatch(/Únete a Café Sol.*<b>Hola<\/b>.*https:\/\/staff\.shop/s);
  await press(page, "Save settings");
  await see(page, "For Café Sol");
  await look(page, "settings-mail", { fullPage: true });
  const { primaryDomain, mailReplyTo, mailTexts } = await ok(admin.get(`${TENANT}/settings`));
  expect([primaryDomain, mailReplyTo, mailTexts]).toEqual(["staff.shop.example", "ayuda@shop.example", { invitation }]);

  await follow(page, "Invitations");
  await press(page, "Invite");
  await page.getByLabel("shopper", { exact: true }).check();
  await fill(page, { Role: { label: "Member" } });
  await look(page, "invite-with-role");
  await press(page, "Create invitation");
  await see(page, "pass it on yourself");
  expect(await takeSecret(page, "link")).toMatch(/^https:\/\/staff\.shop\.example\/admin\/invite/);
  await see(page, "Member, shopper");
});
