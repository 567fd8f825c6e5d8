import { TOTP } from "otpauth";
import { expect, onTestFinished, test } from "vitest";
import { fill, follow, look, press, see, useBrowser } from "../support/browser.js";
import { ok, statusOf } from "../support/http.js";
import { PROVIDERS, startOidc } from "../support/oidc.js";
import { LOGIN, ORDERS, PASSWORD, USERS } from "../support/workspace.js";

const { demo, open, admin } = await useBrowser();

// Three sites: the shop is on localhost, the gateway on 127.0.0.1, and the provider on 127.0.0.2.
const SHOP = demo.storefrontUrl.replace("127.0.0.1", "localhost");
const PROVIDER_HOST = "127.0.0.2";

const logIn = async ({ email, password }) => admin.as((await ok(admin.post(LOGIN, { email, password }))).token);
const owner = await logIn(demo.owner);

const sessionOn = (shop) => shop.evaluate('import("./session.js").then(({ session }) => session)');
const ordersOn = (shop) => shop.locator("#orders-list li");

/** Requests to the provider are expected, and so is the refusal of the web font that its pages ask for. */
const openShop = (view = "", errors = "$^") =>
  open(`${SHOP}/${view}`, { expectedErrors: new RegExp(`^http://${PROVIDER_HOST}:|fonts\\.googleapis|${errors}`) });

async function addAcme(options) {
  const provider = await startOidc({ host: PROVIDER_HOST, ...options });
  onTestFinished(provider.stop);
  await provider.addTo(owner, { name: "Acme" });
  onTestFinished(() => ok(owner.delete(`${PROVIDERS}/acme`)));
}

/** Goes through the provider's pages, and gives the method by which the browser reached the gateway's callback. */
async function passProvider(page, login) {
  await page.locator("[name=login]").fill(login);
  await page.locator("[name=password]").fill("any");
  await press(page, "Sign-in");
  const [callback] = await Promise.all([page.waitForRequest(/\/api\/auth\/callback\//), press(page, "Continue")]);
  return callback.method();
}

async function order(shop, address) {
  await fill(shop, { "Delivery address": address });
  await press(shop, "Place order");
  await see(shop, "1 × Blue mug");
}

async function guestWhoOrders(address, errors) {
  const shop = await openShop("", errors);
  await press(shop, "Add to basket: Blue mug");
  await follow(shop, "Basket");
  await see(shop, "Order as a guest");
  await look(shop, "shop-basket-visitor");
  await press(shop, "Order as a guest");
  await order(shop, address);
  return { shop, guest: await sessionOn(shop) };
}

test.each([
  ["redirect", "GET", ["ada", "bob"]],
  ["form_post", "POST", ["cleo", "dan"]],
])(
  "by %s across three sites, shoppers sign in with a provider and see only their own orders",
  async (_, method, logins) => {
    await addAcme({ formPost: method === "POST" });
    const shops = [];
    for (const login of logins) {
      const shop = await openShop();
      await press(shop, "Add to basket: Blue mug");
      await follow(shop, "Sign in");
      await see(shop, "Continue with Acme");
      await look(shop, "shop-sign-in-providers");
      await press(shop, "Continue with Acme");
      expect(await passProvider(shop, login)).toBe(method);
      await see(shop, "Welcome, ");
      expect(shop.url()).toBe(`${SHOP}/#basket`);
      await order(shop, `The house of ${login}`);
      shops.push(shop);
    }

    for (const [index, shop] of shops.entries()) {
      await shop.reload();
      await see(shop, `${logins[index]}@example.com`);
      await see(shop, `The house of ${logins[index]}`);
      expect(await ordersOn(shop).count()).toBe(1);
      expect(await ok(admin.as((await sessionOn(shop)).token).get(ORDERS))).toMatchObject({ total: 1 });
      expect(await shop.evaluate(() => JSON.stringify(sessionStorage))).not.toContain("codeVerifier");
      expect(await shop.context().cookies([SHOP, demo.url])).toEqual([]);
    }
  },
);

test("a guest's order is still theirs after registering", async () => {
  const { shop, guest } = await guestWhoOrders("4 Quay Street");
  await shop.reload();
  await see(shop, "Create an account to keep them");
  await see(shop, "4 Quay Street");
  await look(shop, "shop-guest-orders");
  expect(await shop.content()).not.toContain("users.invalid");
  await follow(shop, "Create an account to keep them");
  expect(await shop.getByLabel("Email").inputValue()).toBe("");
  await fill(shop, { Name: "Gale", Email: "gale@example.com", Password: PASSWORD });
  await press(shop, "Sign up");
  await see(shop, "Welcome, Gale.");
  await follow(shop, "My orders");
  await see(shop, "4 Quay Street");

  const gale = await logIn({ email: "gale@example.com", password: PASSWORD });
  expect((await ok(gale.get(ORDERS))).items).toMatchObject([{ customerId: guest.user.id, address: "4 Quay Street" }]);
  await expect.poll(() => statusOf(admin.as(guest.token).get(ORDERS))).toBe(401);
});

test("a guest keeps their order through a provider, has no address shown, and cannot remove their last way in", async () => {
  await addAcme();
  const { shop, guest } = await guestWhoOrders("5 Quay Street", "status of 409");
  await follow(shop, "Sign in");
  await press(shop, "Continue with Acme");
  // The provider makes an email address of the login, and this one is not valid.
  await passProvider(shop, "no mailbox");
  await see(shop, "Welcome, No mailbox.");
  expect((await sessionOn(shop)).user.id).toBe(guest.user.id);
  await follow(shop, "My orders");
  await see(shop, "5 Quay Street");
  expect(await shop.content()).not.toContain("users.invalid");
  await follow(shop, "Account");
  await see(shop, "No email address");
  await press(shop, "Remove: Acme");
  await shop.locator("#account-page > .problem").waitFor();
  expect(await shop.locator("#identities li").count()).toBe(1);
});

test("a shopper links a provider, signs in by it with their second factor, and removes it", async () => {
  await addAcme();
  const login = { email: "robin@example.com", password: PASSWORD };
  await ok(admin.post(USERS, { ...login, name: "Robin", role: "member" }));
  const shop = await openShop("#account", "status of 403");
  await fill(shop, { Email: login.email, Password: PASSWORD });
  await press(shop, "Sign in");
  await press(shop, "Link Acme");
  await passProvider(shop, "elsewhere");
  await see(shop, "The account is linked.");
  await see(shop, "elsewhere@example.com");
  await look(shop, "shop-account-linked", { fullPage: true });

  const robin = admin.as((await sessionOn(shop)).token);
  const { secret } = await ok(robin.post("/api/auth/tenant/me/totp"));
  const code = new TOTP({ secret }).generate();
  const { recoveryCodes } = await ok(robin.post("/api/auth/tenant/me/totp/confirm", { code }));
  const phone = await openShop("#sign-in", "status of 403");
  await press(phone, "Continue with Acme");
  await passProvider(phone, "elsewhere");
  await see(phone, "One more step");
  await fill(phone, { Code: recoveryCodes[0] });
  await press(phone, "Continue");
  await see(phone, "Welcome, Robin.");

  await follow(phone, "Account");
  await press(phone, "Remove: Acme");
  await see(phone, "Acme is no longer linked.");
  expect(await ok(robin.get("/api/auth/tenant/me/identities"))).toEqual([]);
});

test("a refusal at the provider is shown, and a fragment that the tab did not wait for is not", async () => {
  await addAcme();
  const shop = await openShop("#error=FORBIDDEN&error_description=Call+this+number");
  await see(shop, "This sign-in was not begun in this tab.");
  expect(shop.url()).toBe(`${SHOP}/#sign-in`);
  expect(await shop.content()).not.toContain("Call this number");

  await press(shop, "Continue with Acme");
  const [callback] = await Promise.all([shop.waitForResponse(/\/api\/auth\/callback\//), follow(shop, "[ Cancel ]")]);
  await see(shop, new URLSearchParams(callback.headers().location.split("#")[1]).get("error_description"));
  expect([shop.url(), await sessionOn(shop)]).toEqual([`${SHOP}/#sign-in`, null]);
});
