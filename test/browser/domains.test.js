import { appendFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { startDomainServices, TARGET } from "../support/domain-services.js";
import { ok } from "../support/http.js";
import { ORDERS, PASSWORD } from "../support/workspace.js";

// Chromium sends every name under localhost to this machine. With another BASE_DOMAIN, a tenant may claim one.
const DOMAIN = "shop.acme.localhost";

// DNS is the file that `dev` offers, so this follows the advice that it gives.
const services = await startDomainServices();
afterAll(services.stop);
const { DNS_RESOLVER_URL: _, ...vars } = { ...services.vars, BASE_DOMAIN: "gateway.test" };
const { demo, open, admin, output } = await useBrowser({
  args: Object.entries(vars).flatMap(([name, value]) => ["--var", `${name}:${value}`]),
});
const [, dnsFile] = /not checked in real DNS here\. Add each record to (.+) as a line/.exec(output());

async function copy(page, what) {
  const button = page.getByRole("button", { name: `Copy ${what}` });
  await button.click();
  await button.getByText("Copied").waitFor();
  return page.evaluate(() => navigator.clipboard.readText());
}

test("an owner proves a domain, and an invited packer signs in on it and sees only orders", async () => {
  const owner = await open(`${demo.url}/admin?tenant=${demo.tenant}`, { expectedErrors: /400/ });
  await fill(owner, { Email: demo.owner.email, Password: demo.owner.password });
  await press(owner, "Sign in");
  await follow(owner, "Domains");
  await press(owner, "Add domain");
  await fill(owner, { Hostname: "acme.gateway.test" });
  await press(owner, "Add");
  await see(owner, "one of the gateway's own names");
  await fill(owner, { Hostname: DOMAIN });
  await submit(owner, "Add");

  appendFileSync(dnsFile, `CNAME ${DOMAIN} old-host.example.org\n`);
  await press(owner, "Check now");
  await see(owner, `DNS shows no TXT record at _fyso.${DOMAIN}`);
  await see(owner, "DNS says now: old-host.example.org");
  await look(owner, "domain-pending", { fullPage: true });

  appendFileSync(dnsFile, `TXT ${await copy(owner, "TXT name")} ${await copy(owner, "TXT value")}\n`);
  await press(owner, "Check now");
  await see(owner, `must point at ${TARGET}`);
  await look(owner, "domain-verified", { fullPage: true });

  appendFileSync(dnsFile, `CNAME ${DOMAIN} ${await copy(owner, "CNAME value")}\n`);
  services.activate(DOMAIN);
  await press(owner, "Check now");
  await see(owner, "It is served over HTTPS");
  await look(owner, "domain-active");

  await ok(admin.put(`/api/auth/tenants/${demo.tenant}/settings`, { primaryDomain: DOMAIN }));
  await ok(admin.post("/api/roles", { name: "packer", permissions: { entities: { orders: ["read", "update"] } } }));
  await ok(admin.delete("/api/metadata/entities/orders"));
  await ok(admin.post(ORDERS, { address: "12 Harbour Lane", status: "new" }));
  await follow(owner, "Invitations");
  await press(owner, "Invite");
  await owner.getByLabel("packer", { exact: true }).waitFor();
  await fill(owner, { Email: "packer@example.com", Role: { label: "Member" }, packer: true });
  await press(owner, "Create invitation");
  const link = await takeSecret(owner, "link");
  expect(new URL(link).hostname).toBe(DOMAIN);

  const packer = await open(link);
  await see(packer, "You are invited as packer@example.com");
  await fill(packer, { Name: "Packer", "New password": PASSWORD, "Repeat it": PASSWORD });
  await press(packer, "Accept invitation");
  await follow(packer, "Go to sign-in");
  await fill(packer, { Email: "packer@example.com", Password: PASSWORD });
  await press(packer, "Sign in");
  await see(packer, "12 Harbour Lane");
  expect(new URL(packer.url()).hostname).toBe(DOMAIN);
  expect(await packer.locator(".sidebar nav a").allInnerTexts()).toEqual(["Records", "Your account"]);
  expect(await packer.locator("body").innerText()).not.toMatch(/products|contacts/i);
  await look(packer, "domain-packer");

  await follow(owner, "Domains");
  await press(owner, `Remove ${DOMAIN}`);
  await submit(owner, "Remove domain");
  expect(services.named(DOMAIN)).toBeUndefined();
}, 120_000);
