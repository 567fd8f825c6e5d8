import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { LOGIN, PASSWORD, PRODUCTS, READ_PRODUCTS, USERS } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();
const DAY = 86_400_000;
const DEVELOPER_TOKEN = "/api/auth/tenant/developer-token";

test("an app registers, and then does everything with the token in X-API-Key", async () => {
  const role = await ok(
    shop.admin.post("/api/roles", {
      name: "staff",
      description: "Runs the shop",
      permissions: { entities: { products: ["*"] } },
    }),
  );
  expect(role).toMatchObject({
    description: "Runs the shop",
    permissions: { entities: { products: ["read", "create", "update", "delete"] } },
  });
  await shop.settings({ selfRegistrationEnabled: true, selfRegistrationRoleId: role.id });

  const account = { name: "New", email: "new@example.com" };
  const registered = await ok(shop.guest.post("/api/auth/tenant/register", { ...account, password: PASSWORD }));
  const user = { id: registered.id, ...account, role: "member" };
  expect(registered).toMatchObject({ ...user, user, lastLogin: expect.any(String) });
  expect((Date.parse(registered.expiresAt) - gateway.now()) / DAY).toBeCloseTo(1);

  const app = shop.guest.with({ "X-API-Key": registered.token });
  expect(await ok(app.get("/api/auth/tenant/me"))).toEqual({
    ...user,
    isGuest: false,
    emailVerified: false,
    methods: ["password"],
    recoveryCodesLeft: 0,
    restriction: null,
    permissions: expect.objectContaining(role.permissions),
  });
  expect([(await ok(app.get("/api/auth/me"))).email, (await ok(shop.admin.get("/api/auth/me"))).email]).toEqual([
    account.email,
    null,
  ]);
  const { id } = await ok(app.post(PRODUCTS, { name: "Mug" }));
  await ok(app.put(`${PRODUCTS}/${id}`, { price: 1 }));
  expect((await ok(app.get(`${PRODUCTS}?resolve_depth=1`))).total).toBe(1);
  await ok(app.delete(`${PRODUCTS}/${id}`));
  await ok(app.post("/api/auth/tenant/logout"));
  expect(await statusOf(app.get(PRODUCTS))).toBe(401);
});

test("a public key is still refused in X-API-Key, and a token in X-Public-Key", async () => {
  const [{ key }, { token }] = [await shop.publicKey(), await shop.user({ role: "admin" })];
  for (const headers of [{ "X-API-Key": key }, { "X-Public-Key": token }])
    expect(await statusOf(shop.guest.with(headers).get(PRODUCTS))).toBe(401);
});

test("PUT changes the named fields of a user, and PUT …/password ends their tokens", async () => {
  const user = await shop.user({ permissions: { entities: READ_PRODUCTS } });
  expect(await ok(shop.admin.put(user.path, { name: "Renamed" }))).toMatchObject({
    name: "Renamed",
    email: user.email,
    permissions: user.permissions,
  });
  await ok(shop.admin.put(`${USERS}/${user.id}/password`, { password: "another password" }));
  expect([
    await statusOf(user.caller.get(PRODUCTS)),
    await statusOf(shop.guest.post(LOGIN, { email: user.email, password: "another password" })),
  ]).toEqual([401, 200]);
});

test('a role\'s description can be changed and removed, and "*" is handed on only by who holds all four', async () => {
  const { id, description } = await shop.role({});
  const describe = async (description) => (await ok(shop.admin.put(`/api/roles/${id}`, { description }))).description;
  expect([description, await describe("Text"), await describe(null)]).toEqual([null, "Text", null]);
  const { caller } = await shop.user({ permissions: { entities: READ_PRODUCTS, canManageRoles: true } });
  expect(
    await statusOf(caller.put(`/api/roles/${id}`, { permissions: { entities: { products: { actions: ["*"] } } } })),
  ).toBe(403);
});

test("a bot shows whether it is active", async () => {
  const [{ id }] = [await shop.bot(), await shop.bot()];
  await ok(shop.admin.post(`/api/auth/bots/${id}/revoke`));
  expect((await ok(shop.admin.get("/api/auth/bots"))).map(({ isActive }) => isActive)).toEqual([false, true]);
});

test("a developer token lasts as long as asked, and ends like any other", async () => {
  const { email, id } = await shop.account();
  const ask = (fields) => shop.guest.post(DEVELOPER_TOKEN, { email, password: PASSWORD, ...fields });
  const [usual, short] = [await ok(ask()), await ok(ask({ ttl_days: 2 }))];
  expect((Date.parse(usual.expiresAt) - gateway.now()) / DAY).toBeCloseTo(360);
  expect([await statusOf(ask({ ttl_days: 366 })), await statusOf(ask({ ttl_days: 0 }))]).toEqual([400, 400]);

  const statuses = () =>
    Promise.all([usual, short].map(({ token }) => statusOf(gateway.visitor.as(token).get("/api/auth/me"))));
  await gateway.advance(3 * DAY);
  await gateway.probe({ runScheduled: true });
  expect(await statuses()).toEqual([200, 401]);
  await ok(shop.admin.put(`${USERS}/${id}/password`, { password: "another password" }));
  expect(await statuses()).toEqual([401, 401]);
});

test("guesses at a developer token and at a login share one throttle", async () => {
  const { email } = await shop.account();
  expect(
    tally(
      await times(14, (index) => shop.guest.post(index % 2 ? LOGIN : DEVELOPER_TOKEN, { email, password: "a guess" })),
    ),
  ).toEqual({ 401: 10, 429: 4 });
});
