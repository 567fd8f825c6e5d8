import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PASSWORD, USERS, unique } from "../../support/workspace.js";

const { shop } = await useGateway({ vars: { ACCESS_LEASE_MS: "0" } });

const FLAGS = { canManageUsers: true, canManageRoles: true, canManageSettings: true };
const manager = async (entities) => (await shop.user({ permissions: { entities, ...FLAGS } })).caller;
const ruled = (rowFilter, more) => ({ products: { ...HIDE_COST.products, rowFilter, ...more } });
const settingsBy = (caller, changes) => caller.put(`/api/auth/tenants/${shop.slug}/settings`, changes);
const newRole = (caller, entities) => caller.post("/api/roles", { name: unique("role"), permissions: { entities } });

const WAYS = {
  "a new role": newRole,
  "an edited role": async (caller, entities) =>
    caller.put(`/api/roles/${(await shop.role({})).id}`, { permissions: { entities } }),
  "an assigned role": async (caller, entities) =>
    caller.post(`/api/roles/users/${(await shop.account()).id}/roles`, { roleId: (await shop.role(entities)).id }),
  "a new user": (caller, entities) =>
    caller.post(USERS, {
      email: `${unique("a")}@example.com`,
      name: "A",
      password: PASSWORD,
      permissions: { entities },
    }),
  "an edited user": async (caller, entities) =>
    caller.patch(`${USERS}/${(await shop.account()).id}`, { permissions: { entities } }),
  "the viewers' defaults": (caller, entities) => settingsBy(caller, { defaultPermissions: { viewer: { entities } } }),
  "the newcomers' role": async (caller, entities) =>
    settingsBy(caller, { selfRegistrationRoleId: (await shop.role(entities)).id }),
};

test.each(Object.entries(WAYS))("a rule on a hidden field is not handed on through %s", async (_, handOn) => {
  const caller = await manager(HIDE_COST);
  for (const rule of ["cost_price > 10", "price > 1 and not (maker.COST_PRICE in (1, 2))"]) {
    const { status, error } = await handOn(caller, ruled(rule));
    expect([status, error.message]).toEqual([403, expect.stringMatching(/names .*cost_price/i)]);
  }
  expect((await handOn(caller, ruled("price > 10"))).success).toBe(true);
});

test("a rule on updates or deletes names only what its giver reads on every row", async () => {
  const writes = { actions: ["update", "delete"] };
  const [onSomeRows, onAll] = [
    await manager({ products: [writes, { actions: ["read"], rowFilter: "published == true" }] }),
    await manager({ products: [writes, { actions: ["read"] }] }),
  ];
  for (const action of writes.actions) {
    const entities = { products: { actions: [action], rowFilter: "price > 10" } };
    expect([await statusOf(newRole(onSomeRows, entities)), await statusOf(newRole(onAll, entities))]).toEqual([
      403, 201,
    ]);
  }
});

test("a rule that the giver holds word for word is not new, unless it has a user's variable", async () => {
  const [fixed, personal] = [ruled("cost_price > 10"), ruled("cost_price > $currentUser.metadata.bound")];
  const caller = await manager({ products: [HIDE_COST.products, fixed.products, personal.products] });
  expect([await statusOf(newRole(caller, fixed)), await statusOf(newRole(caller, personal))]).toEqual([201, 403]);
});

test("a user or role with an admin's rule can be edited, but not so that the rule is new", async () => {
  const caller = await manager({ products: { ...HIDE_COST.products, actions: ["read", "update"] } });
  const rule = "cost_price > $currentUser.metadata.bound";
  const entities = ruled(rule, { fields: ["name"] });
  const role = await shop.role(entities);
  const user = await shop.account({ permissions: { entities }, metadata: { bound: 10 } });
  const editUser = (changes) => statusOf(caller.patch(`${USERS}/${user.id}`, changes));
  const editRole = (entities) => statusOf(caller.put(`/api/roles/${role.id}`, { permissions: { entities } }));

  const widened = [ruled(rule), ruled(rule, { fields: ["name"], actions: ["read", "update"] })];
  for (const entities of widened)
    expect([await editUser({ permissions: { entities } }), await editRole(entities)]).toEqual([403, 403]);
  expect(await editUser({ metadata: { bound: 11 } })).toBe(403);

  const narrowed = ruled(rule, { fields: [] });
  expect([
    await editUser({ name: "Renamed", permissions: { entities }, metadata: { bound: 10, city: "Lima" } }),
    await editUser({ permissions: { entities: narrowed } }),
    await editRole(narrowed),
    await statusOf(caller.delete(`/api/roles/${role.id}`)),
    await statusOf(caller.delete(`${USERS}/${user.id}`)),
  ]).toEqual([200, 200, 200, 200, 200]);
});

test("metadata counts for the rules of assigned roles too, and so does a promotion", async () => {
  const caller = await manager({ products: { ...HIDE_COST.products, actions: ["read", "update"] } });
  const role = await shop.role(ruled("cost_price > $currentUser.metadata.bound"));
  const member = await shop.account();
  await ok(shop.admin.post(`/api/roles/users/${member.id}/roles`, { roleId: role.id }));
  const entities = ruled("cost_price > 10", { actions: ["update"] });
  const viewer = await shop.account({ role: "viewer", permissions: { entities } });
  expect([
    await statusOf(caller.patch(`${USERS}/${member.id}`, { metadata: { bound: 5 } })),
    await statusOf(caller.patch(`${USERS}/${viewer.id}`, { role: "member" })),
    await statusOf(caller.delete(`/api/roles/users/${member.id}/roles/${role.id}`)),
  ]).toEqual([403, 403, 200]);
});

test.each([
  [["items"], "status == 'paid'", 403],
  [["items"], "not (status != 'paid')", 403],
  [["items"], "customerId == $currentUser", 403],
  [["items"], "items != null", 201],
  [["items", "status"], "status == 'paid'", 201],
])("somebody who reads orders, may create %j and hands that on under %s gets %i", async (fields, rowFilter, status) => {
  const caller = await manager({ orders: [{ actions: ["read"] }, { actions: ["create"], fields }] });
  expect(await statusOf(newRole(caller, { orders: { actions: ["create"], fields: ["items"], rowFilter } }))).toBe(
    status,
  );
});

test("the fields of two write grants under one rule are not handed on as one", async () => {
  const creating = (...fields) => ({ actions: ["create"], fields, rowFilter: "status == 'new'" });
  const caller = await manager({ orders: [creating("items"), creating("discount")] });
  expect([
    await statusOf(newRole(caller, { orders: creating("items", "discount") })),
    await statusOf(newRole(caller, { orders: creating("items") })),
  ]).toEqual([403, 201]);
});

const paid = (...fields) => ({ actions: ["create"], fields, rowFilter: "status == 'paid'" });

test("a create rule that the giver holds for some fields does not fill in beside others", async () => {
  const caller = await manager({ orders: [{ actions: ["create"], fields: ["items"] }, paid("note")] });
  expect([
    await statusOf(newRole(caller, { orders: paid("items") })),
    await statusOf(newRole(caller, { orders: paid("note") })),
  ]).toEqual([403, 201]);
});

test("joining two of an admin's write grants makes their rule new", async () => {
  const caller = await manager({ orders: { actions: ["create"], fields: ["items", "note"] } });
  const role = await shop.role({ orders: [paid("items"), paid("note")] });
  const edit = (orders) => statusOf(caller.put(`/api/roles/${role.id}`, { permissions: { entities: { orders } } }));
  expect([await edit(paid("items", "note")), await edit(paid("items"))]).toEqual([403, 200]);
});

const BOUNDED = { entities: ruled("cost_price > $currentUser.metadata.bound") };
const NOTHING = { entities: {} };

/** Each sets an admin's rule up, and gives a way to remove it, to send it again as it is, and to see if it is there. */
const PLACES = {
  async "a user"(caller) {
    const path = `${USERS}/${(await shop.account({ permissions: BOUNDED })).id}`;
    return {
      remove: () => caller.patch(path, { permissions: NOTHING, metadata: { bound: 11 } }),
      resend: () => caller.patch(path, { permissions: BOUNDED }),
      isThere: async () => "products" in (await ok(caller.get(path))).permissions.entities,
    };
  },
  async "a role"(caller) {
    const path = `/api/roles/${(await shop.role(BOUNDED.entities)).id}`;
    return {
      remove: () => caller.put(path, { permissions: NOTHING }),
      resend: () => caller.put(path, { permissions: BOUNDED }),
      isThere: async () => "products" in (await ok(caller.get(path))).permissions.entities,
    };
  },
  async "an assignment"(caller) {
    const [user, role] = [await shop.account(), await shop.role(BOUNDED.entities)];
    const path = `/api/roles/users/${user.id}/roles`;
    await ok(shop.admin.post(path, { roleId: role.id }));
    return {
      remove: () => caller.delete(`${path}/${role.id}`),
      resend: () => caller.post(path, { roleId: role.id }),
      isThere: async () => (await ok(caller.get(`${USERS}/${user.id}`))).roles.length > 0,
    };
  },
  async "the defaults"(caller) {
    await shop.settings({ defaultPermissions: { viewer: BOUNDED } });
    return {
      remove: () => settingsBy(caller, { defaultPermissions: {} }),
      resend: () => settingsBy(caller, { defaultPermissions: { viewer: BOUNDED } }),
      isThere: async () => "viewer" in (await shop.settings({})).defaultPermissions,
    };
  },
};

// Its variables can be changed while a rule is away, so bringing it back would allow a search for the hidden value.
test.each(Object.entries(PLACES))("a parallel edit does not bring an admin's rule back to %s", async (_, setUp) => {
  const caller = await manager(HIDE_COST);
  const { remove, resend, isThere } = await setUp(caller);
  await ok(resend());
  await Promise.all([resend(), ok(remove()), resend(), resend()]);
  expect(await isThere()).toBe(false);
});
