import { expect, test } from "vitest";
import { fill, follow, look, press, see, useBrowser } from "../support/browser.js";
import { ok, refusalOf, statusOf } from "../support/http.js";
import { PASSWORD, PRODUCTS, USERS } from "../support/workspace.js";

const { demo, open, admin } = await useBrowser();

const ORDERS = "/api/entities/orders/records";
const SETTINGS = `/api/auth/tenants/${demo.tenant}/settings`;
const NO_SUCH_ID = "00000000-0000-4000-8000-000000000000";

const sessionOn = (shop) => shop.evaluate('import("./session.js").then(({ session }) => session)');
const productNamed = async (name) => (await ok(admin.get(`${PRODUCTS}?filter.name=${encodeURI(name)}`))).items[0];
const ordersOn = (shop) => shop.locator("#orders-list li");

async function signUp(shop, name, email) {
  await follow(shop, "Sign in");
  await follow(shop, "Create an account");
  await fill(shop, { Name: name, Email: email, Password: PASSWORD });
  await look(shop, "shop-sign-up");
  await press(shop, "Sign up");
}

async function signIn(shop, email, password = PASSWORD) {
  await fill(shop, { Email: email, Password: password });
  await press(shop, "Sign in");
}

async function shopperWhoOrders({ name, email, product, address }) {
  const shop = await open(demo.storefrontUrl);
  await press(shop, `Add to basket: ${product}`);
  await press(shop, `Add to basket: ${product}`);
  await signUp(shop, name, email);
  await see(shop, `Welcome, ${name}.`);
  await fill(shop, { "Delivery address": address });
  await shop.getByRole("button", { name: "Place order" }).dblclick();
  await see(shop, `2 × ${product}`);
  const { token, user } = await sessionOn(shop);
  const stored = await ok(admin.get(`${ORDERS}?filter.customerId=${user.id}`));
  expect(stored.items).toEqual([
    {
      id: expect.any(String),
      items: [{ productId: (await productNamed(product)).id, quantity: 2 }],
      address,
      customerId: user.id,
      status: "new",
      createdAt: expect.any(String),
      updatedAt: expect.any(String),
    },
  ]);
  return { shop, email, caller: admin.as(token), order: stored.items[0] };
}

async function expectBlindTo(caller, path, id, queries) {
  for (const query of queries) {
    expect(await ok(caller.get(`${path}?${encodeURI(query)}`)), query).toMatchObject({ items: [], total: 0 });
  }
  for (const [method, body] of [
    ["GET"],
    ["HEAD"],
    ["PUT", { address: "x" }],
    ["PATCH", { address: "x" }],
    ["DELETE"],
  ]) {
    const answerFor = async (target) => {
      const { status, error } = await caller.send(method, `${path}/${target}`, body);
      return { status, code: error?.code, message: error?.message };
    };
    const answer = await answerFor(id);
    expect(answer.status, method).toBeGreaterThanOrEqual(400);
    expect(answer, method).toEqual(await answerFor(NO_SUCH_ID));
  }
}

test("two shoppers register and order, and neither can learn or change the other's order, or see a draft", async () => {
  const markup = "<img src=x onerror=alert(1)>";
  const one = await shopperWhoOrders({
    name: "First shopper",
    email: "first@example.com",
    product: "Blue mug",
    address: "1 Harbour Row\nPortside",
  });
  const two = await shopperWhoOrders({
    name: markup,
    email: "second@example.com",
    product: "Brass pen",
    address: `${markup} Hill Lane`,
  });
  await look(one.shop, "shop-orders");
  const draft = await productNamed("Copper kettle");
  expect(draft.published).toBe(false);

  for (const [{ shop, caller, order: own }, { order: other }, word] of [
    [one, two, "Hill"],
    [two, one, "Harbour"],
  ]) {
    await shop.reload();
    await see(shop, own.address);
    expect(await ordersOn(shop).count()).toBe(1);
    expect(await shop.content()).not.toContain(word);
    expect(await shop.locator("img").count()).toBe(0);

    for (const query of ["", "sort=address&order=desc", "filter.status=new", "limit=1"]) {
      expect(await ok(caller.get(`${ORDERS}?${query}`))).toMatchObject({ items: [own], total: 1, totalPages: 1 });
    }
    expect((await ok(caller.get(`${ORDERS}?offset=1`))).items).toEqual([]);
    await expectBlindTo(caller, ORDERS, other.id, [
      `search=${word}`,
      `filter.id=${other.id}`,
      `filter.customerId=${other.customerId}`,
      `filters=customerId != "${own.customerId}"`,
      `filters=address contains ${word}`,
    ]);
    const { items, address } = own;
    for (const extra of [{ customerId: other.customerId }, { status: "paid" }, { total: 0 }, { id: other.id }]) {
      const answer = await caller.post(ORDERS, { items, address, ...extra });
      // The store ignores an id in a body, so that one may be a new order of the caller's own.
      if (extra.id && answer.success) await ok(admin.delete(`${ORDERS}/${answer.data.id}`));
      else expect(answer.status, JSON.stringify(extra)).toBe(403);
    }
    expect(await refusalOf(caller.patch(`${ORDERS}/${own.id}`, { status: "paid" }))).toBe("403 FORBIDDEN");
    expect(await refusalOf(caller.get(USERS))).toBe("403 FORBIDDEN");
  }
  expect((await ok(admin.get(ORDERS))).items).toEqual([one.order, two.order]);

  const visitor = admin.as(demo.publicKey);
  expect(await refusalOf(visitor.get(ORDERS))).toBe("403 FORBIDDEN");
  for (const caller of [one.caller, two.caller, visitor]) {
    const catalogue = await caller.get(`${PRODUCTS}?limit=100`);
    expect(catalogue.data.total).toBe(18);
    expect(catalogue.text).not.toMatch(/Copper|cost_price/);
    await expectBlindTo(caller, PRODUCTS, draft.id, [
      "search=kettle",
      "filter.published=false",
      `filter.id=${draft.id}`,
    ]);
  }
  expect(await productNamed("Copper kettle")).toEqual(draft);

  await press(one.shop, "Sign out");
  await see(one.shop, "You are signed out.");
  expect(await one.shop.content()).not.toMatch(/Harbour|first@example/);
  await expect.poll(() => statusOf(one.caller.get(ORDERS))).toBe(401);
  await follow(one.shop, "My orders");
  await signIn(one.shop, two.email);
  await see(one.shop, "Hill Lane");
  expect(await ordersOn(one.shop).count()).toBe(1);
});

test("a basket outlives an ended token, an unpublished product and a new price", async () => {
  const shop = await open(demo.storefrontUrl, { expectedErrors: /status of (401|404)/ });
  await press(shop, "Add to basket: Canvas tote");
  await press(shop, "Add to basket: Beeswax candles");
  await look(shop, "shop-catalogue");
  await signUp(shop, "Third shopper", "third@example.com");
  await fill(shop, { "Quantity: Canvas tote": "3", "Delivery address": "3 Mill Street" });
  await see(shop, "€68.00");
  await look(shop, "shop-basket");

  const { token, user } = await sessionOn(shop);
  const placed = async () => (await ok(admin.get(`${ORDERS}?filter.customerId=${user.id}`))).total;
  await ok(admin.as(token).post("/api/auth/tenant/logout"));
  await press(shop, "Place order");
  await see(shop, "Your session has ended");
  await follow(shop, "Sign in to order");
  await signIn(shop, user.email, "not the password");
  await see(shop, "The email or the password is wrong.");
  await signIn(shop, user.email);
  await see(shop, "€68.00");

  const [candles, tote] = await Promise.all(["Beeswax candles", "Canvas tote"].map(productNamed));
  await ok(admin.patch(`${PRODUCTS}/${candles.id}`, { published: false }));
  await press(shop, "Place order");
  await see(shop, "Nothing was ordered: a product is no longer available");
  await look(shop, "shop-unavailable");
  await press(shop, "Remove: Beeswax candles");
  await ok(admin.patch(`${PRODUCTS}/${tote.id}`, { price: 20 }));
  await press(shop, "Place order");
  await see(shop, "a price has changed");
  await see(shop, "€60.00");
  expect(await placed()).toBe(0);

  await shop.locator("#checkout").evaluate((form) => [form.requestSubmit(), form.requestSubmit()]);
  await see(shop, "3 × Canvas tote");
  expect(await placed()).toBe(1);

  await ok(admin.patch(`${PRODUCTS}/${tote.id}`, { published: false }));
  await shop.reload();
  await see(shop, "3 × A product that is no longer available");
});

async function guestAtCheckout(shop, address) {
  await shop.goto(`${demo.storefrontUrl}/#basket`);
  await press(shop, "Order as a guest");
  await fill(shop, { "Delivery address": address });
  const { user, token } = await sessionOn(shop);
  const placed = async () => (await ok(admin.get(`${ORDERS}?filter.customerId=${user.id}`))).items;
  return { placed, user, caller: admin.as(token) };
}

test("a product's page has its own URL, an image and variants, and the order list resolves its products", async () => {
  const shop = await open(demo.storefrontUrl, { expectedErrors: /status of 40[04]/ });
  const [blanket, cushion, draft] = await Promise.all(
    ["Wool blanket", "Linen cushion", "Copper kettle"].map(productNamed),
  );
  await shop.getByRole("radio", { name: "Home" }).check();
  await see(shop, "From €95.00");
  await follow(shop, "Choose: Wool blanket");
  expect(shop.url()).toBe(`${demo.storefrontUrl}/#product/${blanket.id}`);
  await shop.reload();
  await press(shop, "Add to basket: Wool blanket (Single)");
  await fill(shop, { Option: { label: "Double" } });
  await see(shop, "€135.00");
  await press(shop, "Add to basket: Wool blanket (Double)");
  await expect.poll(() => shop.locator("#product-page img").evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
  await look(shop, "shop-product");

  await shop.goto(`${demo.storefrontUrl}/#product/${cushion.id}`);
  await see(shop, "Washed linen");
  await fill(shop, { Option: { label: "Ink (sold out)" } });
  expect(await shop.getByRole("button", { name: "Sold out: Linen cushion (Ink)" }).isDisabled()).toBe(true);
  for (const id of [draft.id, "..", "%"]) {
    await shop.goto(`${demo.storefrontUrl}/#product/${id}`);
    await see(shop, "This product is not available.");
  }

  const { placed, caller } = await guestAtCheckout(shop, "4 Quay Side");
  await see(shop, "€230.00");
  await press(shop, "Place order");
  await see(shop, "1 × Wool blanket (Double)");
  const [order] = await placed();
  expect(order.items).toEqual(["Single", "Double"].map((variant) => ({ productId: blanket.id, variant, quantity: 1 })));

  await ok(admin.patch(`${ORDERS}/${order.id}`, { status: "accepted", total: 230, note: "It leaves on Monday." }));
  const asked = [];
  shop.on("request", (request) => asked.push(request.url()));
  await shop.reload();
  for (const text of ["1 × Wool blanket (Single)", "€230.00", "It leaves on Monday."]) await see(shop, text);
  expect(asked.filter((url) => url.includes(PRODUCTS))).toEqual([]);
  await look(shop, "shop-order-accepted");

  for (const items of ["lol", [], [{ productId: draft.id, quantity: 1 }], [{ productId: blanket.id, quantity: 0.5 }]]) {
    expect(await statusOf(caller.post(ORDERS, { items, address: "x" })), JSON.stringify(items)).toBe(400);
  }
});

test("an order whose answer is lost is made once, after a reload too, and another order gets another key", async () => {
  const shop = await open(demo.storefrontUrl, { expectedErrors: /ERR_FAILED/ });
  await press(shop, "Add to basket: Brass pen");
  const { placed } = await guestAtCheckout(shop, "5 Rope Walk");
  const quantities = async () => (await placed()).map(({ items }) => items[0].quantity);
  async function orderAndLoseAnswers() {
    await shop.route(`**${ORDERS}`, (route) => route.fetch().then(() => route.abort()));
    await press(shop, "Place order");
    await see(shop, "may have arrived. Place it again unchanged");
    await shop.unrouteAll();
  }

  await orderAndLoseAnswers();
  expect(await quantities()).toEqual([1]);
  await fill(shop, { "Quantity: Brass pen": "2" });
  await orderAndLoseAnswers();
  expect(await quantities()).toEqual([1, 2]);

  const pen = `${PRODUCTS}/${(await productNamed("Brass pen")).id}`;
  await ok(admin.patch(pen, { stock: 0 }));
  await shop.reload();
  await see(shop, "Your last order was not confirmed.");
  await press(shop, "Place order");
  await see(shop, "2 × Brass pen");
  expect(await quantities()).toEqual([1, 2]);

  await ok(admin.patch(pen, { stock: 5 }));
  await follow(shop, "Products");
  for (const _ of [1, 2]) await press(shop, "Add to basket: Brass pen");
  await shop.goto(`${demo.storefrontUrl}/#basket`);
  await fill(shop, { "Delivery address": "5 Rope Walk" });
  await press(shop, "Place order");
  await see(shop, "Thank you.");
  expect(await quantities()).toEqual([1, 2, 2]);
});

test("orders that are not declared are still listed, whatever they hold", async () => {
  await ok(admin.delete("/api/metadata/entities/orders"));
  const shop = await open(demo.storefrontUrl, { expectedErrors: /status of 404/ });
  await press(shop, "Add to basket: Blue mug");
  const { user } = await guestAtCheckout(shop, "6 Pier Head");
  for (const items of [5, [null, { productId: "x", quantity: {} }, { productId: { variants: [1] } }]]) {
    await ok(admin.post(ORDERS, { items, address: { toString: 1 }, customerId: user.id }));
  }
  await press(shop, "Place order");
  await see(shop, "1 × Blue mug");
  expect(await ordersOn(shop).count()).toBe(3);
});

test("sign-up says when it is off, when an email is taken, and how long a throttled address must wait", async () => {
  const shop = await open(demo.storefrontUrl, { expectedErrors: /status of (409|429)/ });
  await ok(admin.put(SETTINGS, { selfRegistrationEnabled: false }));
  await shop.goto(`${demo.storefrontUrl}/#sign-up`);
  await see(shop, "Sign-up is off in this shop.");
  await look(shop, "shop-sign-up-off");

  await ok(admin.put(SETTINGS, { selfRegistrationEnabled: true }));
  await signUp(shop, "Late shopper", demo.member.email);
  await see(shop, "This email already has an account.");
  const account = { ...demo.member, name: "Late shopper" };
  for (let attempt = 0; attempt < 5; attempt++) await admin.post("/api/auth/tenant/register", account);
  await press(shop, "Sign up");
  await see(shop, /Please try again in \d+ minutes/);
});
