import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { ORDERS, PASSWORD, PUBLISHED, READ_PRODUCTS, SHOPPER, USERS, unique } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();

const FLAGS = { canManageUsers: true, canManageRoles: true, canManageSettings: true };
const manager = (entities, fields) => shop.user({ permissions: { entities, ...FLAGS }, ...fields });
const reading = (rowFilter) => ({ products: { actions: ["read"], rowFilter } });
const settingsBy = (caller, changes) => statusOf(caller.put(`/api/auth/tenants/${shop.slug}/settings`, changes));
const register = () =>
  shop.guest.post("/api/auth/tenant/register", {
    name: "A",
    email: `${unique("new")}@example.com`,
    password: PASSWORD,
  });

test.each([
  [undefined, "owner == $currentUser", 201],
  ["published == true", "published=true", 201],
  ["shop == $currentTenant", "shop == $currentTenant", 201],
  ["published == true", undefined, 403],
  ["published == true", "published != null", 403],
  ["owner == $currentUser", "owner == $currentUser", 403],
  ["region == $currentUser.metadata.region", "region == $currentUser.metadata.region", 403],
  ["region == $currentUser.metadata.region", "region == 'eu'", 403],
])("somebody who holds %s and grants %s gets %i", async (held, granted, status) => {
  const { caller } = await manager(reading(held), { metadata: { region: "eu" } });
  expect(await statusOf(caller.post("/api/roles", { name: "x", permissions: { entities: reading(granted) } }))).toBe(
    status,
  );
});

test("the fields of one grant are not handed on with the rows of another", async () => {
  const { caller } = await manager({ products: [{ actions: ["read"], fields: ["name"] }, reading("a == 1").products] });
  const grant = (products) =>
    statusOf(caller.post("/api/roles", { name: unique("role"), permissions: { entities: { products } } }));
  expect([
    await grant(reading("a == 2").products),
    await grant({ ...reading("a == 2").products, fields: ["name"] }),
    await grant({ ...reading("name == 'Mug'").products, fields: ["name"] }),
  ]).toEqual([403, 403, 201]);
});

test("a user manager widens their rows neither through metadata nor by taking a peer's account", async () => {
  const regional = reading("region == $currentUser.metadata.region");
  const peer = await shop.account({ permissions: { entities: regional }, metadata: { region: "us" } });
  for (const metadata of [{ region: "eu" }, {}]) {
    const { caller, path } = await manager(regional, { metadata });
    expect(await statusOf(caller.patch(path, { metadata: { region: "us" } }))).toBe(403);
    expect(await statusOf(caller.patch(`${USERS}/${peer.id}/reset-password`, { new_password: PASSWORD }))).toBe(403);
  }
});

test('"*" stands beside no row rule', async () => {
  for (const entities of [{ "*": ["read"], ...reading("a == 1") }, { "*": [reading("a == 1").products] }]) {
    expect(await settingsBy(shop.admin, { defaultPermissions: { member: { entities } } })).toBe(400);
    await expect(shop.platformKey(entities)).rejects.toThrow("400");
  }
});

test("a newcomer is a member with the chosen role; without one a viewer, who is told that viewers only read", async () => {
  await shop.settings({ selfRegistrationEnabled: true });
  const callerOf = async ({ email }) => gateway.visitor.as(await shop.login(email));
  const viewer = await callerOf(await ok(register()));
  expect((await viewer.post(ORDERS, {})).error.message).toContain("viewers only read");

  const role = await shop.role(SHOPPER);
  await shop.settings({ selfRegistrationRoleId: role.id });
  const newcomer = await ok(register());
  expect(newcomer).toMatchObject({ role: "member", roles: [{ id: role.id }] });
  const caller = await callerOf(newcomer);
  expect((await ok(caller.post(ORDERS, {}))).customerId).toBe(newcomer.id);
  expect((await ok(caller.get("/api/auth/me"))).permissions.entities).toEqual(SHOPPER);
});

test("the newcomers' role has no flag, gains none and stays, also in a race", async () => {
  const [role, flagged, [system]] = [
    await shop.role(SHOPPER),
    await shop.role({}, FLAGS),
    await ok(shop.admin.get("/api/roles")),
  ];
  const choose = (selfRegistrationRoleId) => settingsBy(shop.admin, { selfRegistrationRoleId });
  const addFlag = () => statusOf(shop.admin.put(`/api/roles/${role.id}`, { permissions: { canManageUsers: true } }));
  expect([
    await choose(flagged.id),
    await choose(system.id),
    await choose(crypto.randomUUID()),
    await choose(role.id),
  ]).toEqual([400, 400, 404, 200]);
  expect([await addFlag(), await statusOf(shop.admin.delete(`/api/roles/${role.id}`)), await choose(null)]).toEqual([
    409, 409, 200,
  ]);
  expect((await Promise.all([choose(role.id), addFlag()])).filter((status) => status === 200)).toHaveLength(1);
});

test("whoever chooses the role or opens registration must hold what a newcomer gets", async () => {
  const { caller } = await manager(PUBLISHED);
  const [held, more] = [await shop.role(PUBLISHED), await shop.role(READ_PRODUCTS)];
  expect([
    await settingsBy(caller, { selfRegistrationRoleId: more.id }),
    await settingsBy(caller, { selfRegistrationRoleId: held.id }),
  ]).toEqual([403, 200]);
  await shop.settings({ selfRegistrationRoleId: more.id });
  expect(await settingsBy(caller, { selfRegistrationEnabled: true })).toBe(403);
  await shop.settings({ defaultPermissions: { member: { entities: { orders: SHOPPER.orders } } } });
  expect(await settingsBy(caller, { selfRegistrationRoleId: held.id })).toBe(403);
});

test("defaults that give a newcomer more than their role are accepted with a warning, in either order", async () => {
  const registration = { selfRegistrationEnabled: true, selfRegistrationRoleId: (await shop.role(SHOPPER)).id };
  const defaults = (entities) => ({ defaultPermissions: { member: { entities } } });
  const warningsAfter = async (changes) => (await shop.settings(changes)).warnings;
  const readsAll = [expect.stringContaining("may read every entity")];

  expect(await warningsAfter(defaults({ "*": ["read"] }))).toEqual([]);
  expect(await warningsAfter(registration)).toEqual(readsAll);
  expect(await warningsAfter(defaults(SHOPPER))).toEqual([]);
  expect(await warningsAfter(defaults(READ_PRODUCTS))).toEqual([expect.stringContaining("may read products")]);
  expect(await warningsAfter(defaults({ "*": ["read"] }))).toEqual(readsAll);

  const read = await ok(shop.admin.get(`/api/auth/tenants/${shop.slug}/settings`));
  expect(await shop.settings(read)).toEqual({ ...read, warnings: readsAll });
});
