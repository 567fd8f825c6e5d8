import { expect, test } from "vitest";
import { fill, follow, look, press, see, useBrowser } from "../support/browser.js";
import { ok, times } from "../support/http.js";
import { PRODUCTS } from "../support/workspace.js";

const { demo, open, openPanel, admin } = await useBrowser();

const KEYS = "/api/auth/public-keys";
const role = await ok(admin.post("/api/roles", { name: "reader", permissions: { entities: { products: ["read"] } } }));
const createKey = (label, fields) => ok(admin.post(KEYS, { label, roleId: role.id, rateLimitPerMin: 600, ...fields }));
const read = ({ key }) => admin.as(key).get(PRODUCTS);

// All traffic comes first, so that the file waits for its activity once.
const revoked = await createKey("Old shop");
const flooded = await createKey("Nearly spent", { rateLimitPerDay: 10 });
const unused = await createKey("Autumn sale", { ttlDays: 3 });
const rotated = await createKey("Rotated");
const fenced = await createKey("Fenced", { allowedOrigins: ["https://shop.example.com"] });
const small = await times(11, (index) => createKey(`Kiosk ${index}`));
await ok(admin.delete(`${KEYS}/${revoked.id}`));
await ok(admin.post(`${KEYS}/${rotated.id}/rotate`, { graceSeconds: 3600 }));
await Promise.all([rotated, ...small].map(read));
const bot = await ok(
  admin.post("/api/auth/bots/register", { name: "stock-agent", permissions: { entities: { products: ["read"] } } }),
);
await ok(admin.post("/api/auth/bots/identify", { name: bot.name, secret: bot.secret }));
await ok(
  admin
    .with({ "X-Tenant-ID": demo.tenant })
    .post("/api/auth/tenant/login", { email: demo.member.email, password: demo.member.password }),
);
await times(9, () => read(flooded));
await times(15, () => admin.as(fenced.key).with({ Origin: "https://elsewhere.example.com" }).get(PRODUCTS));
await times(15, () => read(revoked));
const refused = await read(revoked);
const requestId = refused.headers["x-request-id"];
while ((await ok(admin.get(`/api/activity/refusals?requestId=${requestId}`))).length === 0)
  await new Promise((resolve) => setTimeout(resolve, 500));

const rowsOf = (scope) => scope.locator("tbody tr");

test("an owner finds the cause of a 401 from its request id", async () => {
  expect(refused.status).toBe(401);
  expect(refused.text).not.toContain("revoked");
  const page = await open(`${demo.url}/admin`);
  await fill(page, { Tenant: demo.tenant, Email: demo.owner.email, Password: demo.owner.password });
  await press(page, "Sign in");
  await follow(page, "All refusals");
  await expect.poll(() => rowsOf(page).count()).toBe(25);
  await look(page, "refusals");
  await press(page, "Older");
  await see(page, "From https://elsewhere.example.com");

  await fill(page, { "Request id": ` ${requestId} ` });
  await press(page, "Filter");
  await expect
    .poll(() => rowsOf(page).allTextContents())
    .toEqual([expect.stringMatching(/Revoked on \w{3} \d.*Old shop.*401/)]);
  await look(page, "refusals-found");

  await fill(page, { "Request id": "", Credential: { label: "Fenced (Public key)" } });
  await press(page, "Filter");
  await expect
    .poll(() => rowsOf(page).allTextContents())
    .toEqual(Array(15).fill(expect.stringContaining("Origin not listed")));

  await follow(page, "Fenced");
  await follow(page, "All of its refusals");
  await expect.poll(() => rowsOf(page).count()).toBe(15);
  expect(await page.getByLabel("Credential", { exact: true }).inputValue()).toBe(fenced.id);
});

test("the overview shows traffic and the keys to watch, and reads the usage of ten used keys at most", async () => {
  const page = await openPanel(demo.apiKey);
  const watched = rowsOf(page.getByLabel("Keys to watch"));
  await see(page, "16 revoked, 15 origin not listed");
  expect(await watched.allTextContents()).toEqual([
    expect.stringMatching(/Nearly spent.*9 of 10/),
    expect.stringMatching(/Autumn sale.*In 3 days.*None recorded/),
  ]);
  await see(page, /Not checked: the quota of \d more keys/);
  expect(await page.getByText("First steps").count()).toBe(0);
  expect(await page.locator(".chart g").count()).toBe(48);
  await look(page, "overview", { fullPage: true });
  await press(page, "30 days");
  await expect.poll(() => page.locator(".chart g").count()).toBe(30);

  const asked = [];
  page.on("request", (request) => request.url().endsWith("/usage") && asked.push(request.url()));
  await read(flooded);
  await press(page, "Refresh");
  await see(page, "10 of 10");
  expect(asked).toHaveLength(10);
  for (const { id } of [unused, fenced]) expect(asked.join()).not.toContain(id);
});

test("an empty tenant is shown its first steps", async () => {
  await ok(admin.as(demo.operatorToken).post("/api/auth/tenants", { name: "New shop", slug: "fresh" }));
  const page = await openPanel(demo.operatorToken);
  await press(page, "Open fresh");
  await see(page, "First steps");
  await look(page, "overview-empty", { fullPage: true });
  await follow(page, "Create a public key");
  await see(page, "No public keys yet");
});

test("a key shows its last use, and that its old secret is still sent", async () => {
  const page = await openPanel(demo.apiKey);
  await follow(page, "Keys");
  await see(page, "Old secret used");
  expect(await rowsOf(page).filter({ hasText: "Kiosk 3" }).textContent()).toMatch(/Just now|minutes? ago/);
  await fill(page, { "Search keys": "ed" });
  await look(page, "keys-used");
  await follow(page, "Rotated");
  await see(page, "whoever still sends it will be refused");
  await look(page, "key-old-secret", { fullPage: true });
});

test("users and bots show when they last came", async () => {
  const page = await openPanel(demo.apiKey);
  for (const [section, name] of [
    ["Users", demo.member.email],
    ["Bots", bot.name],
  ]) {
    await follow(page, section);
    expect(await rowsOf(page).filter({ hasText: name }).textContent()).toMatch(/Just now|minutes? ago/);
    await look(page, `seen-${section.toLowerCase()}`);
  }
});

test("Try a key tells why a credential is refused", async () => {
  const page = await openPanel(demo.apiKey, { expectedErrors: /status of 401/ });
  await follow(page, "Try a key");
  await fill(page, { "Key or token": revoked.key.slice(0, -1), Entity: "products" });
  await press(page, "Send request");
  await see(page, "not a credential of this tenant");
  await fill(page, { "Key or token": revoked.key });
  await press(page, "Send request");
  await see(page, "Public key refused: revoked on");
  await look(page, "try-key-refused");
  await follow(page, "Open the key");
  await page.getByRole("heading", { name: "Old shop" }).waitFor();
});
