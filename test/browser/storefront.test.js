import { expect, test } from "vitest";
import { fill, follow, look, press, see, submit, takeSecret, useBrowser } from "../support/browser.js";
import { Caller, ok } from "../support/http.js";
import { PRODUCTS } from "../support/workspace.js";

const { demo, open, admin } = await useBrowser();

const namesOn = (shop) => shop.locator("#products strong").allTextContents();

test("the shop searches, sorts and pages, and shows markup in a record as text", async () => {
  const name = "<img src=x onerror=alert(1)> teapot";
  await ok(admin.post(PRODUCTS, { name, price: 500, published: true }));
  const shop = await open(demo.storefrontUrl);
  await see(shop, "Page 1 of 4");
  await press(shop, "Next");
  await see(shop, "Page 2 of 4");
  await look(shop, "storefront");
  await fill(shop, { "Sort by": { label: "Highest price" } });
  await expect.poll(async () => (await namesOn(shop)).slice(0, 2)).toEqual([name, "Wool blanket"]);
  await fill(shop, { Search: "CAFÉ" });
  await expect.poll(() => namesOn(shop)).toEqual(["Café press"]);
  await fill(shop, { Search: "no such thing" });
  await see(shop, "No products match.");
});

test("categories narrow the list, and a search leaves an image's address out", async () => {
  await ok(admin.post(PRODUCTS, { name: "Spade", category: "Garden", published: false }));
  const shop = await open(demo.storefrontUrl);
  await shop.getByRole("radio", { name: "Desk" }).check();
  await expect.poll(() => namesOn(shop)).toEqual(["Brass pen", "Cork desk mat", "Desk lamp", "Dot grid notebook"]);
  expect(await shop.locator("#categories span").allTextContents()).toEqual(["Kitchen", "Desk", "Home", "Outdoors"]);
  await fill(shop, { Search: "mug" });
  await expect.poll(() => namesOn(shop)).toEqual(["Cork desk mat"]);
  await fill(shop, { Search: "svg" });
  await see(shop, "No products match.");
});

test("every product of the demo has an image that the gateway serves", async () => {
  const { items } = await ok(admin.get(`${PRODUCTS}?limit=20`));
  for (const { image } of items) expect((await admin.get(image)).headers["content-type"], image).toContain("image/svg");
});

test("the shop searches with a key from which a searched field is hidden", async () => {
  const permissions = { entities: { products: { actions: ["read"], fields: ["name", "price"] } } };
  const role = await ok(admin.post("/api/roles", { name: "names only", permissions }));
  const { key } = await ok(admin.post("/api/auth/public-keys", { label: "Names", roleId: role.id }));
  const shop = await open(`${demo.storefrontUrl}/?key=${key}`, { expectedErrors: /status of 403/ });
  await fill(shop, { Search: "mug" });
  await expect.poll(() => namesOn(shop)).toEqual(["Blue mug", "Red mug"]);
});

test("a key made in the panel hides its field, holds to its origin and limit, and dies when revoked", async () => {
  const panel = await open(`${demo.url}/admin`);
  await fill(panel, { Tenant: demo.tenant, Email: demo.owner.email, Password: demo.owner.password });
  await panel.keyboard.press("Enter");

  await follow(panel, "Roles");
  await press(panel, "Create role");
  await fill(panel, { Name: "shop window", Entity: "products", "Hidden fields": "cost_price, description" });
  await look(panel, "role-editor");
  await submit(panel, "Save role");
  await see(panel, "hides cost_price, description");

  await follow(panel, "Keys");
  await press(panel, "Create public key");
  await fill(panel, {
    Label: "Window",
    Role: { label: "shop window" },
    "Allowed origins": demo.storefrontUrl,
    "Requests a day": "4",
  });
  await look(panel, "key-create");
  await press(panel, "Create key");
  await see(panel, `${demo.url}${PRODUCTS}`);
  await look(panel, "key-issued");
  const key = await takeSecret(panel);
  expect(await panel.content()).not.toContain(key);

  const shop = await open(`${demo.storefrontUrl}/?key=${key}`, { expectedErrors: /status of (429|401)/ });
  await see(shop, "Page 1 of");
  await see(shop, "Outdoors");
  const [answer] = await Promise.all([
    shop.waitForResponse((response) => response.request().method() === "GET" && response.url().includes(PRODUCTS)),
    press(shop, "Next"),
  ]);
  expect(Object.keys((await answer.json()).data.items[0])).toEqual([
    "id",
    "name",
    "category",
    "price",
    "published",
    "image",
    "stock",
    "createdAt",
    "updatedAt",
  ]);

  const elsewhere = await open(`${demo.storefrontUrl.replace("127.0.0.1", "localhost")}/?key=${key}`, {
    expectedErrors: /blocked by CORS policy|ERR_FAILED/,
  });
  await see(elsewhere, "could not be reached");
  expect(await namesOn(elsewhere)).toEqual([]);

  await shop.reload();
  await see(shop, /Please try again in \d+ (hour|minute|second)/);
  await look(shop, "storefront-429");

  await follow(panel, "Window");
  await see(panel, "4 of 4");
  await press(panel, "Revoke");
  await look(panel, "key-revoke");
  await submit(panel, "Revoke key");
  await shop.reload();
  await see(shop, "could not be loaded (401)");
});

test("any origin may import /client.js, and the panel's own files stay closed", async () => {
  const stranger = new Caller(demo.url).with({ Origin: "https://elsewhere.example" });
  expect((await stranger.get("/client.js")).headers).toMatchObject({
    "access-control-allow-origin": "*",
    "content-type": expect.stringContaining("javascript"),
  });
  expect((await stranger.get("/admin/panel.js")).headers).not.toHaveProperty("access-control-allow-origin");
});

test("the shop opens while the client cannot be loaded, recovers, and then runs no other origin's script", async () => {
  const shop = await open("about:blank", { expectedErrors: /ERR_FAILED|Content Security Policy/ });
  await shop.route(`${demo.url}/client.js`, (route) => route.abort());
  await shop.goto(demo.storefrontUrl);
  await see(shop, "could not be reached");
  await press(shop, "Try again");
  await see(shop, "Page 1 of");
  await expect(shop.addScriptTag({ url: `${demo.url}/client.js?again`, type: "module" })).rejects.toThrow();
});

test("the shop does not send a secret key", async () => {
  const shop = await open(`${demo.storefrontUrl}/?key=${demo.apiKey}`);
  await see(shop, "could not be loaded (401). The shop needs a public key");
});

test("paging skips nothing where a page of products is over 4 MB", async () => {
  const names = [1, 2, 3, 4, 5, 6, 7].map((number) => `Bulky ${number}`);
  const manual = "x".repeat(900_000);
  for (const [price, name] of names.entries())
    await ok(admin.post(PRODUCTS, { name, price: 1000 - price, published: true, manual }));
  const shop = await open(demo.storefrontUrl);
  await fill(shop, { "Sort by": { label: "Highest price" } });
  await expect.poll(() => namesOn(shop)).toEqual(names.slice(0, 6));
  await press(shop, "Next");
  await expect.poll(async () => (await namesOn(shop))[0]).toBe(names[6]);
});
