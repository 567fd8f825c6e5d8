import { execSync, spawnSync } from "node:child_process";
import { readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CLI, freePortPair, livingProcesses, startDev, temporaryFolder } from "../support/dev.js";
import { Caller, ok, refusalOf } from "../support/http.js";
import { startStore } from "../support/store.js";
import { HIDE_COST, LOGIN, PASSWORD, PRODUCTS, PUBLIC_KEYS } from "../support/workspace.js";

const SETTINGS = "/api/auth/tenants/my-workspace/settings";
const DECLARED = "/api/metadata/entities";
const ORDERS = "/api/entities/orders/records";
const NO_LEASE = ["--var", "ACCESS_LEASE_MS:0"];

function newState() {
  const state = temporaryFolder();
  onTestFinished(() => rmSync(state, { recursive: true, force: true }));
  return state;
}

async function started(options) {
  const dev = await startDev(options);
  onTestFinished(dev.pressCtrlC);
  const visitor = new Caller(dev.demo.url);
  return {
    ...dev,
    visitor,
    admin: visitor.as(dev.demo.apiKey),
    shopper: visitor.with({ "X-Public-Key": dev.demo.publicKey }),
  };
}

async function fairUseOf({ admin }) {
  const [key] = await ok(admin.get(PUBLIC_KEYS));
  return {
    key: [key.rateLimitPerMin, key.rateLimitPerDay],
    visitor: [key.rateLimitPerVisitorPerMin, key.rateLimitPerVisitorPerDay],
    cache: key.cacheSeconds,
    user: (await ok(admin.get(SETTINGS))).userRateLimitPerMin,
  };
}

const runToEnd = (...args) => spawnSync(process.execPath, [CLI, "dev", ...args], { encoding: "utf8", timeout: 50_000 });

test("a first start makes a demo that works as printed; a second keeps it; Ctrl-C leaves nothing behind", async () => {
  const state = newState();
  const first = await started({ state });
  const { demo, visitor, shopper, admin } = first;
  expect(statSync(join(state, "demo.json")).mode & 0o077).toBe(0);

  const [catalogue, everything, byHost] = first
    .output()
    .match(/curl .*/g)
    .map((line) => execSync(`${line} --silent --fail --noproxy "*"`, { encoding: "utf8" }));
  expect(catalogue).toContain("Red mug");
  expect(catalogue).not.toContain("cost_price");
  expect(everything).toContain("cost_price");
  expect(byHost).toContain(demo.tenant);
  expect([await totalFor(shopper), await totalFor(admin)]).toEqual([18, 20]);
  await expect.poll(async () => (await shopper.get(PRODUCTS)).headers["cache-status"]).toContain("hit");
  expect(await fairUseOf(first)).toEqual({ key: [3000, 100_000], visitor: [300, 10_000], cache: 60, user: 300 });
  const refused = [
    shopper.post(PRODUCTS, {}),
    shopper.get("/api/entities/contacts/records"),
    shopper.with({ Origin: "https://other.example" }).get(PRODUCTS),
  ];
  expect(await Promise.all(refused.map(refusalOf))).toEqual([
    "401 UNAUTHORIZED",
    "403 FORBIDDEN",
    "403 ORIGIN_NOT_ALLOWED",
  ]);
  const { token } = await ok(visitor.with({ Host: `${demo.tenant}.localhost` }).post(LOGIN, demo.member));
  expect((await ok(visitor.as(token).get("/api/entities/contacts/records"))).total).toBe(3);

  expect(runToEnd("--port", first.port, "--state", newState()).stderr).toContain("is in use");
  expect(runToEnd("--port", await freePortPair(), "--state", state).stderr).toContain("seems to be using");

  await ok(admin.post(PRODUCTS, { name: "Added", published: true }));
  const [{ id }] = await ok(admin.get(PUBLIC_KEYS));
  const lifted = { rateLimitPerVisitorPerMin: null, rateLimitPerVisitorPerDay: null, cacheSeconds: 0 };
  await ok(admin.patch(`${PUBLIC_KEYS}/${id}`, { rateLimitPerMin: 60, rateLimitPerDay: 1000, ...lifted }));
  await ok(admin.put(SETTINGS, { userRateLimitPerMin: null }));
  expect(await declaredIn(first)).toEqual(["orders", "products"]);
  await ok(admin.delete(`${DECLARED}/orders`));
  const secrets = readFileSync(join(state, "settings.env"), "utf8");
  await first.pressCtrlC();
  await expect.poll(() => livingProcesses().filter(({ group }) => group === first.pid)).toEqual([]);

  const second = await started({ state });
  expect(second.demo).toEqual({
    ...demo,
    url: `http://127.0.0.1:${second.port}`,
    storefrontUrl: `http://127.0.0.1:${second.port + 1}`,
  });
  expect((await ok(second.shopper.with({ Origin: second.demo.storefrontUrl }).get(PRODUCTS))).total).toBe(19);
  expect(readFileSync(join(state, "settings.env"), "utf8")).toBe(secrets);
  expect(await declaredIn(second)).toEqual(["products"]);
  const { passwordResetUrl, returnUrls } = await ok(second.admin.get(SETTINGS));
  expect(passwordResetUrl).toBe(`http://localhost:${second.port + 1}/reset-password.html`);
  expect(returnUrls).toEqual(
    [`${second.port + 1}/`, `${second.port}/admin`].flatMap((page) => [
      `http://127.0.0.1:${page}`,
      `http://localhost:${page}`,
    ]),
  );
  expect(await fairUseOf(second)).toEqual({ key: [60, 1000], visitor: [null, null], cache: 0, user: null });
});

test("a new demo offers every way in and shows its mail; an older state folder gains SECRETS_KEY", async () => {
  const state = newState();
  const file = join(state, "settings.env");
  const older = `OPERATOR_TOKEN=${"o".repeat(32)}\nJWT_SECRET=${"j".repeat(32)}\nSECRETS_KEY=\nMAIL_FROM=a@example.com`;
  writeFileSync(file, older);
  const { admin, shopper, visitor, demo, port, output } = await started({ state, args: NO_LEASE });
  const [kept, added] = readFileSync(file, "utf8").split(/\n(?=.+\n$)/);
  expect([kept, added]).toEqual([older, expect.stringMatching(/^SECRETS_KEY=\w{64}\n$/)]);

  const shopUrl = `http://localhost:${port + 1}`;
  expect(output()).toContain(`Storefront   ${shopUrl}`);
  expect(await ok(admin.get(SETTINGS))).toMatchObject({
    passkeyDomain: "localhost",
    sessionHours: 720,
    refuseCommonPasswords: true,
    requireVerifiedEmail: false,
    selfDeletionEnabled: false,
    requireSecondFactorForAdmins: false,
  });
  const page = shopper.with({ Origin: shopUrl });
  const { handle } = await ok(page.post("/api/auth/tenant/code", { email: "new@example.com" }));
  const CODE = /(?<![\w-])\d{8}(?![\w-])/;
  await expect.poll(output).toMatch(CODE);
  const { token } = await ok(page.post("/api/auth/tenant/code/confirm", { handle, code: CODE.exec(output())[0] }));
  expect((await ok(visitor.as(token).post("/api/auth/tenant/me/totp"))).uri).toContain("otpauth://");
  await ok(page.post("/api/auth/tenant/forgot-password", { email: demo.member.email }));
  await expect.poll(output).toContain(`${shopUrl}/reset-password.html?token=`);

  const guest = visitor.as((await ok(page.post("/api/auth/tenant/guest"))).token);
  const [product] = (await ok(guest.get(PRODUCTS))).items;
  await ok(guest.post(ORDERS, { items: [{ productId: product.id, quantity: 1 }], address: "1 Harbour Row" }));
  expect(await totalFor(guest)).toBe(18);
  const onLoopback = { slug: "local", kind: "jwt", issuer: shopUrl, audience: "shop" };
  await ok(admin.post("/api/auth/providers", onLoopback));
});

const rolesOf = async ({ admin }) => (await ok(admin.get("/api/roles"))).filter(({ isSystem }) => !isSystem);
const declaredIn = async ({ admin }) => (await ok(admin.get(DECLARED))).map(({ name }) => name).sort();
const totalFor = async (caller) => (await ok(caller.get(PRODUCTS))).total;

async function revokeDemoKey({ admin, shopper }) {
  await ok(admin.delete(`${PUBLIC_KEYS}/${(await ok(shopper.get("/api/auth/me"))).id}`));
}

/** The first release made no shopper or guest role, no row rule and no `published`. */
async function turnIntoFirstReleaseDemo(dev) {
  const { admin } = dev;
  const [shopper, guest, storefront] = await rolesOf(dev);
  await ok(admin.put(SETTINGS, { selfRegistrationEnabled: false, selfRegistrationRoleId: null, guestRoleId: null }));
  for (const { id } of [shopper, guest]) await ok(admin.delete(`/api/roles/${id}`));
  await ok(admin.put(`/api/roles/${storefront.id}`, { permissions: { entities: HIDE_COST } }));
  for (const { published, ...product } of (await ok(admin.get(`${PRODUCTS}?limit=100`))).items) {
    if (published) await ok(admin.post(PRODUCTS, product));
    await ok(admin.delete(`${PRODUCTS}/${product.id}`));
  }
}

/** No release wrote `hasDeclared`. */
function forgetDeclaring(state) {
  const file = join(state, "demo.json");
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), hasDeclared: undefined }));
}

test("an older demo keeps its catalogue, closed sign-up and own fields, and gains the declarations that fit", async () => {
  const options = { state: newState(), args: NO_LEASE };
  let dev = await started(options);
  await turnIntoFirstReleaseDemo(dev);
  const { items } = await ok(dev.shopper.get(PRODUCTS));
  expect(items).toHaveLength(18);

  const own = { fields: [{ fieldKey: "name", fieldType: "text" }] };
  await ok(dev.admin.put(`${DECLARED}/products`, own));
  await ok(dev.admin.delete(`${DECLARED}/orders`));
  const ownOrder = await ok(dev.admin.post(ORDERS, { table: 4 }));

  for (const losesRole of [false, true]) {
    await revokeDemoKey(dev);
    if (losesRole) {
      await ok(dev.admin.delete(`/api/roles/${(await rolesOf(dev))[0].id}`));
      await ok(dev.admin.delete(`${ORDERS}/${ownOrder.id}`));
    }
    await dev.pressCtrlC();
    forgetDeclaring(options.state);
    dev = await started(options);
    expect(await declaredIn(dev)).toEqual(losesRole ? ["orders", "products"] : ["products"]);
    expect(dev.output().includes("orders are left undeclared")).toBe(!losesRole);
    expect((await ok(dev.admin.get(`${DECLARED}/products`))).fields).toMatchObject(own.fields);
    expect((await ok(dev.shopper.get(PRODUCTS))).items).toEqual(items);
    expect((await rolesOf(dev)).map(({ name }) => name)).toEqual(["storefront"]);
    const account = { name: "Newcomer", email: "new@example.com", password: PASSWORD };
    expect(await refusalOf(dev.shopper.post("/api/auth/tenant/register", account))).toBe("403 FORBIDDEN");
  }
}, 180_000);

test("the demo key reads an outside store that takes no row rules, and hides drafts wherever rules apply", async () => {
  const store = await startStore();
  onTestFinished(store.stop);
  const state = newState();
  const outside = [...NO_LEASE, "--var", `RECORD_STORE_URL:${store.url}`];
  const keys = new Set();
  async function during(args, check) {
    const dev = await started({ state, args });
    keys.add(dev.demo.publicKey);
    await check(dev);
    await dev.pressCtrlC();
  }
  const readsWithoutRule = async ({ shopper }) => {
    store.reset();
    await ok(shopper.get(PRODUCTS));
    expect(store.requests.map(({ headers }) => headers["x-fyso-row-filter"])).toEqual([undefined]);
  };

  await during(outside, async (dev) => {
    expect(store.requests).toEqual([]);
    expect(await declaredIn(dev)).toEqual([]);
    await readsWithoutRule(dev);
  });
  await during(NO_LEASE, async ({ shopper, admin }) => {
    expect([await totalFor(shopper), await totalFor(admin)]).toEqual([18, 20]);
  });
  await during(outside, readsWithoutRule);
  await during([...outside, "--var", "RECORD_STORE_ROW_FILTERS:true"], async ({ shopper }) => {
    store.reset();
    await shopper.get(PRODUCTS);
    expect(store.requests[0].headers["x-fyso-row-filter"]).toContain("published");
  });
  expect(keys.size).toBe(1);
}, 180_000);

test("two run side by side, each with its own secrets, and --var wins over the saved settings", async () => {
  const token = "t:".repeat(16);
  const [one, two] = await Promise.all([
    started({ state: newState() }),
    started({ state: newState(), args: ["--var", `OPERATOR_TOKEN:${token}`, "--var", "MAIL_FROM:"] }),
  ]);
  expect(two.demo.operatorToken).toBe(token);
  expect(await refusalOf(two.visitor.as(one.demo.apiKey).get(PRODUCTS))).toBe("401 UNAUTHORIZED");
  const enableReset = ({ admin }) => admin.put(SETTINGS, { passwordResetEnabled: true });
  expect([(await enableReset(one)).status, (await enableReset(two)).status]).toEqual([200, 400]);
});

test("a bad setting ends the start with its fix", async () => {
  const { status, stderr } = runToEnd(
    "--port",
    await freePortPair(),
    "--state",
    newState(),
    "--var",
    "ACCESS_LEASE_MS:soon",
  );
  expect(status).toBe(1);
  expect(stderr).toContain("ACCESS_LEASE_MS must be a whole number");
});
