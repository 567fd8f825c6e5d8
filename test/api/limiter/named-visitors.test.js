import { expect, test } from "vitest";
import { ok, refusalOf, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { LOGIN, PASSWORD, PRODUCTS, PUBLIC_KEYS, READ_PRODUCTS, unique } from "../../support/workspace.js";

const LEASE_MS = 200;
const { gateway, shop, store } = await useGateway({ outsideStore: true, vars: { ACCESS_LEASE_MS: String(LEASE_MS) } });

const [SERVER, ONE, TWO] = ["198.51.100.1", "203.0.113.1", "203.0.113.2"];
const ONE_EACH = { rateLimitPerVisitorPerDay: 1 };

const naming = (caller, visitor) =>
  caller.with({ "CF-Connecting-IP": SERVER, ...(visitor !== undefined && { "X-Fyso-Visitor": visitor }) });

async function inTurn(visitors, request) {
  const statuses = [];
  for (const visitor of visitors) statuses.push(await statusOf(request(visitor)));
  return statuses;
}

const reads = ({ caller }, ...visitors) => inTurn(visitors, (visitor) => naming(caller, visitor).get(PRODUCTS));

const signUps = (caller, ...visitors) =>
  inTurn(visitors, (visitor) =>
    naming(caller, visitor).post("/api/auth/tenant/register", {
      name: "A shopper",
      email: `${unique("shopper")}@example.com`,
      password: PASSWORD,
    }),
  );

test("each named visitor has five sign-ups, and no other caller can name one", async () => {
  await shop.settings({ selfRegistrationEnabled: true });
  const { caller } = await shop.platformKey(READ_PRODUCTS, { namesVisitors: true });
  const five = Array(5).fill(201);
  expect(await signUps(caller, ONE, ONE, ONE, ONE, ONE, ONE, TWO)).toEqual([...five, 429, 201]);
  expect(await signUps(caller, ...Array(5))).toEqual(five);

  const others = await Promise.all([shop.apiKey(), shop.publicKey(), shop.user(), shop.bot()]);
  const operator = gateway.operator.with({ "X-Tenant-ID": shop.slug });
  for (const other of [shop.guest, operator, ...others.map((each) => each.caller)])
    expect(await signUps(other, TWO, "no address")).toEqual([429, 429]);
});

test("visitor limits count the named visitor, an IPv6 one by its /64, and the store never learns of them", async () => {
  const key = await shop.apiKey({ namesVisitors: true, ...ONE_EACH });
  expect(await reads(key, ONE, `::ffff:${ONE}`, TWO, undefined, undefined)).toEqual([200, 429, 200, 200, 429]);
  expect(await reads(key, "2001:db8::1", "2001:DB8:0::2")).toEqual([200, 429]);
  await naming(key.caller, "203.0.113.3").post(PRODUCTS, { name: "Mug" });
  expect(String(store.requests.at(-1).body)).toContain("Mug");
  expect(JSON.stringify(store.requests.map(({ headers }) => headers))).not.toMatch(/visitor|203\.0\.113|2001:/i);
});

test("an early charge is the named visitor's, and moves when the key's setting has just changed", async () => {
  const key = await shop.apiKey({ namesVisitors: true, ...ONE_EACH });
  const afterLease = (visitor) => gateway.advance(2 * LEASE_MS).then(() => reads(key, visitor));
  await reads(key, "203.0.113.9");
  expect([await afterLease(ONE), await afterLease(ONE), await afterLease("nobody")]).toEqual([[200], [429], [400]]);

  // The isolate still knows the key as it was, and charges early on that guess.
  const operator = gateway.operator.with({ "X-Tenant-ID": shop.slug });
  await ok(operator.patch(key.path, { namesVisitors: false }));
  expect([await afterLease(TWO), await afterLease("203.0.113.3")]).toEqual([[200], [429]]);
  await ok(operator.patch(key.path, { namesVisitors: true }));
  expect([await afterLease(TWO), await afterLease(TWO)]).toEqual([[200], [429]]);
  expect((await ok(shop.admin.get(`${key.path}/usage`))).today.used).toBe(4);
});

test("a revoked key spends none of a named visitor's guesses, even where the isolate still knows it", async () => {
  const { email } = await shop.account();
  const key = await shop.apiKey({ namesVisitors: true });
  const logIn = (caller, password) => statusOf(caller.post(LOGIN, { email, password }));
  const server = naming(key.caller, ONE);
  for (let guess = 0; guess < 9; guess++) expect(await logIn(server, "wrong")).toBe(401);
  await ok(gateway.operator.with({ "X-Tenant-ID": shop.slug }).delete(key.path));
  await gateway.advance(2 * LEASE_MS);
  expect(await gateway.countCalls(() => logIn(server, "wrong"))).toMatchObject({ limiter: 0 });
  expect(await logIn(shop.guest.with({ "CF-Connecting-IP": ONE }), PASSWORD)).toBe(200);
});

test("anything but one IP address is a 400", async () => {
  const { caller } = await shop.apiKey({ namesVisitors: true });
  for (const text of ["", "unknown", `${ONE}, ${TWO}`, `${ONE}:80`, "1.2.3", "1.2.3.256", "1::2::3", "::1]/[", "[::1]"])
    for (const path of [PRODUCTS, "/api/auth/tenant/methods"])
      expect((await naming(caller, text).get(path)).error, text).toMatchObject({ details: ["X-Fyso-Visitor"] });
  expect(store.requests).toEqual([]);
});

test("the setting is off at first, outlasts an edit and a rotation, and is not for public keys", async () => {
  const key = await shop.apiKey();
  expect(key.namesVisitors).toBe(false);
  await ok(shop.admin.patch(key.path, { namesVisitors: true }));
  await ok(shop.admin.patch(key.path, { label: "Site" }));
  expect((await ok(shop.admin.post(`${key.path}/rotate`))).namesVisitors).toBe(true);

  const { path, roleId } = await shop.publicKey();
  const refused = [
    shop.admin.patch(path, { namesVisitors: true }),
    shop.admin.post(PUBLIC_KEYS, { label: "Site", roleId, namesVisitors: true }),
  ];
  for (const answer of refused) expect(await refusalOf(answer)).toBe("400 VALIDATION_ERROR");
});
