import { expect, test } from "vitest";
import { ok, statusOf, tally } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PASSWORD, PRODUCTS, PUBLIC_KEYS, READ_PRODUCTS, USERS, unique } from "../../support/workspace.js";

const { shop } = await useGateway();

const assign = (user, role, by = shop.admin) => by.post(`/api/roles/users/${user.id}/roles`, { roleId: role.id });
const systemRole = async (name) => (await ok(shop.admin.get("/api/roles"))).find((role) => role.name === name);

test("the four system roles are listed, and cannot be changed, assigned or shadowed", async () => {
  const roles = await ok(shop.admin.get("/api/roles"));
  expect(roles.map(({ name, isSystem }) => isSystem && name)).toEqual(["owner", "admin", "member", "viewer"]);
  expect(await statusOf(shop.admin.put(`/api/roles/${roles[3].id}`, { name: "x" }))).toBe(403);
  expect(await statusOf(shop.admin.delete(`/api/roles/${roles[3].id}`))).toBe(403);
  expect(await statusOf(assign(await shop.account(), roles[0]))).toBe(400);
  expect(await statusOf(shop.admin.post("/api/roles", { name: "Admin", permissions: {} }))).toBe(409);
});

test.each([
  ['{"*":["read"]}', "permissions.entities.*"],
  ['{"__proto__":["read"]}', "permissions.entities.__proto__"],
  ['{"a":["write"]}', "permissions.entities.a.0"],
  ['{"a":[{"actions":["read"]},{"actions":["write"]}]}', "permissions.entities.a.1.actions.0"],
  ['{"a":[{"actions":["read"],"rowFilter":""}]}', "permissions.entities.a.0.rowFilter"],
  ['{"a":"read"}', "permissions.entities.a"],
  ['{"a":{"actions":["read"],"rowFilter":"x = y"}}', "permissions.entities.a.rowFilter"],
  ['{"a":{"actions":["read"],"excludeFields":["b.c"]}}', "permissions.entities.a.excludeFields.0"],
  ['{"a":{"actions":["read"],"excludeFields":["b, c"]}}', "permissions.entities.a.excludeFields.0"],
])("the entities %s are refused at %s", async (entities, path) => {
  const answer = await shop.admin.post("/api/roles", `{"name":"x","permissions":{"entities":${entities}}}`);
  expect(answer).toMatchObject({ status: 400, error: { details: [path] } });
});

test("a role is deleted only when no active key uses it, even in a race", async () => {
  const key = await shop.publicKey();
  expect(await statusOf(shop.admin.delete(`/api/roles/${key.roleId}`))).toBe(409);
  await ok(shop.admin.delete(key.path));
  const answers = await Promise.all([
    shop.admin.delete(`/api/roles/${key.roleId}`),
    shop.admin.post(PUBLIC_KEYS, { label: "A", roleId: key.roleId }),
  ]);
  expect([
    { 200: 1, 404: 1 },
    { 201: 1, 409: 1 },
  ]).toContainEqual(tally(answers));
});

test("a member holds the union of the defaults, their own permissions and their roles, as of now", async () => {
  const user = await shop.user({ permissions: { entities: { notes: ["create"] } } });
  expect(await statusOf(user.caller.get(PRODUCTS))).toBe(403);
  await shop.settings({ defaultPermissions: { member: { entities: { notes: ["read"] } } } });
  const first = await shop.role({ products: { actions: ["read"], excludeFields: ["cost_price", "margin"] } });
  const second = await shop.role(
    { products: { actions: ["read", "update"], excludeFields: ["cost_price"] } },
    { canManageRoles: true },
  );
  for (const role of [first, second, second]) await ok(assign(user, role));
  expect(await ok(user.caller.get(`/api/roles/users/${user.id}/permissions`))).toEqual({
    entities: { notes: ["read", "create"], products: { actions: ["read", "update"], excludeFields: ["cost_price"] } },
    canManageUsers: false,
    canManageRoles: true,
    canManageSettings: false,
  });
  await ok(shop.admin.delete(`/api/roles/users/${user.id}/roles/${second.id}`));
  expect(await statusOf(user.caller.get(PRODUCTS))).toBe(200);
  await ok(shop.admin.delete(`/api/roles/${first.id}`));
  expect(await statusOf(user.caller.get(PRODUCTS))).toBe(403);
});

test("the viewer's defaults reach viewers and public keys of that role, for reading only", async () => {
  await shop.settings({ defaultPermissions: { viewer: { entities: { "*": ["read", "create"] } } } });
  const viewer = await shop.user({ role: "viewer" });
  const key = await shop.key(PUBLIC_KEYS, { roleId: (await systemRole("viewer")).id });
  expect(
    await Promise.all(
      [viewer.caller.get(PRODUCTS), key.caller.get(PRODUCTS), viewer.caller.post(PRODUCTS, {})].map(statusOf),
    ),
  ).toEqual([200, 200, 403]);
  const muddled = { defaultPermissions: { viewer: { entities: { "*": ["read"], ...HIDE_COST } } } };
  expect(await statusOf(shop.admin.put(`/api/auth/tenants/${shop.slug}/settings`, muddled))).toBe(400);
});

test("nobody grants what they do not hold, or edits a user who holds more", async () => {
  const flags = { canManageUsers: true, canManageRoles: true, canManageSettings: true };
  const manager = await shop.user({ permissions: { entities: HIDE_COST, ...flags } });
  const { caller } = manager;
  const [wide, narrow] = [await shop.role(READ_PRODUCTS), await shop.role(HIDE_COST)];
  const [lesser, greater, admin] = [
    await shop.account(),
    await shop.account({ permissions: { entities: READ_PRODUCTS } }),
    await shop.account({ role: "admin" }),
  ];
  const newRole = (entities) => caller.post("/api/roles", { name: unique("role"), permissions: { entities } });
  const newUser = (fields) =>
    caller.post(USERS, { name: "A", email: `${unique("new")}@example.com`, password: PASSWORD, ...fields });
  const settings = (changes) => caller.put(`/api/auth/tenants/${shop.slug}/settings`, changes);
  await shop.settings({ defaultPermissions: { viewer: { entities: { notes: ["read"] } } } });

  const refused = {
    "a role with more fields": newRole(READ_PRODUCTS),
    "a role that lists the hidden field": newRole({ products: { actions: ["read"], fields: ["cost_price"] } }),
    "a role with another action": newRole({ products: { actions: ["delete"], excludeFields: ["cost_price"] } }),
    "widening a role": caller.put(`/api/roles/${narrow.id}`, { permissions: { entities: READ_PRODUCTS } }),
    "deleting a wider role": caller.delete(`/api/roles/${wide.id}`),
    "assigning a wider role": assign(manager, wide, caller),
    "assigning the admin role": assign(manager, await systemRole("admin"), caller),
    "a user with more": newUser({ permissions: { entities: READ_PRODUCTS } }),
    "a user whose defaults are more": newUser({ role: "viewer" }),
    "an admin": newUser({ role: "admin" }),
    "promoting oneself": caller.patch(manager.path, { role: "admin" }),
    "widening oneself": caller.patch(manager.path, { permissions: { entities: READ_PRODUCTS } }),
    "the password of a user with more": caller.patch(`${USERS}/${greater.id}/reset-password`, {
      new_password: PASSWORD,
    }),
    "the email of an admin": caller.patch(`${USERS}/${admin.id}`, { email: "mine@example.com" }),
    "wider defaults": settings({ defaultPermissions: { member: { entities: READ_PRODUCTS } } }),
    "registration into wider defaults": settings({ selfRegistrationEnabled: true }),
  };
  for (const [what, answer] of Object.entries(refused)) expect(await statusOf(answer), what).toBe(403);

  await ok(newRole({ products: { actions: ["read"], excludeFields: ["cost_price", "margin"] } }));
  await ok(assign(lesser, narrow, caller));
  await ok(newUser({ permissions: { entities: HIDE_COST, canManageUsers: true } }));
});

test("only an owner manages owners, and the last active one stays", async () => {
  const [owner, admin] = [await shop.user({ role: "owner" }), await shop.user({ role: "admin" })];
  expect(await statusOf(admin.caller.patch(owner.path, { name: "Mine" }))).toBe(403);
  expect(await statusOf(admin.caller.patch(admin.path, { role: "owner" }))).toBe(403);
  for (const body of [{ role: "admin" }, { isActive: false }])
    expect(await statusOf(shop.admin.patch(owner.path, body))).toBe(409);
  expect(await statusOf(owner.caller.delete(owner.path))).toBe(409);
  await ok(owner.caller.patch(admin.path, { role: "owner" }));
  await ok(owner.caller.delete(owner.path));
});

test.each([0, 1])("of two owners who demote each other one wins, with %i more beside them", async (others) => {
  const [first, second] = [await shop.user({ role: "owner" }), await shop.user({ role: "owner" })];
  if (others) await shop.account({ role: "owner" });
  const answers = await Promise.all([
    first.caller.patch(second.path, { role: "member" }),
    second.caller.patch(first.path, { role: "member" }),
  ]);
  expect(tally(answers)).toEqual({ 200: 1, 403: 1 });
  expect((await ok(shop.admin.get(USERS))).filter(({ role }) => role === "owner")).toHaveLength(1 + others);
});
