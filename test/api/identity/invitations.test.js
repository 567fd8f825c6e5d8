import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { createWorkspace, PASSWORD, READ_PRODUCTS, USERS, unique } from "../../support/workspace.js";

// The second isolate stands for the gateway after its operator token has been replaced.
const { gateway, shop } = await useGateway({
  isolates: 2,
  adjust: (worker, index) =>
    index ? { ...worker, bindings: { ...worker.bindings, OPERATOR_TOKEN: "replaced".repeat(8) } } : worker,
});
const INVITATIONS = "/api/invitations";

const invite = (fields, by = shop.admin) => ok(by.post(INVITATIONS, fields));
const preview = ({ token }) => ok(gateway.visitor.get(`/auth/invite/${token}`));
const accept = ({ token }, email = `${unique("guest")}@example.com`) =>
  gateway.visitor.post("/auth/invite/accept", { token, email, name: "Guest", password: PASSWORD });
const statuses = async () => (await ok(shop.admin.get(INVITATIONS))).map(({ status }) => status);

test("an invitation is mailed, is tied to its email, and makes a member once", async () => {
  const invitation = await invite({ email: "Ana@bücher.example" });
  expect(invitation).toMatchObject({
    inviteUrl: `https://gateway.example.com/admin/invite?token=${invitation.token}`,
    isMailed: true,
  });
  await expect
    .poll(async () => (await gateway.mails()).at(-1))
    .toMatchObject({ to: "ana@xn--bcher-kva.example", text: expect.stringContaining(invitation.inviteUrl) });
  expect(await preview(invitation)).toMatchObject({ valid: true, email: "ana@bücher.example", tenantSlug: shop.slug });

  expect(await accept(invitation)).toMatchObject({ status: 400, error: { details: ["email"] } });
  expect(await accept(invitation, "ana@xn--bcher-kva.example")).toMatchObject({
    status: 201,
    data: { role: "member", name: "Guest" },
  });
  expect(await shop.login("ana@bücher.example")).toMatch(/^eyJ/);
  expect(await preview(invitation)).toMatchObject({ valid: false, email: null, tenantSlug: null });
  expect([await statuses(), await statusOf(shop.admin.post(INVITATIONS, { email: "ana@bücher.example" }))]).toEqual([
    ["accepted"],
    409,
  ]);

  const stored = await gateway.database.batch(
    ["invitations", "audit"].map((table) => gateway.database.prepare(`SELECT * FROM ${table}`)),
  );
  expect(JSON.stringify(stored) + gateway.logs.filter((line) => line.includes("requestId")).join()).not.toContain(
    invitation.token,
  );
});

test("of many who accept at once, one becomes a user", async () => {
  const invitation = await invite({ role: "viewer" });
  expect(tally(await times(8, () => accept(invitation)))).toEqual({ 201: 1, 400: 7 });
  expect(await ok(shop.admin.get(USERS))).toMatchObject([{ role: "viewer" }]);
});

test("an email that is taken does not spend the invitation", async () => {
  const [invitation, { email }] = [await invite(), await shop.account()];
  expect([await statusOf(accept(invitation, email)), await statusOf(accept(invitation))]).toEqual([409, 201]);
});

test("an invitation is revoked by its token or its id, and expires", async () => {
  const [first, second, third, fourth] = [
    await invite(),
    await invite(),
    await invite({ expiresInDays: 1 }),
    await invite(),
  ];
  await Promise.all([first.token, second.id].map((name) => ok(shop.admin.delete(`${INVITATIONS}/${name}`))));
  await gateway.advance(86_400_000);
  expect(await statuses()).toEqual(["revoked", "revoked", "expired", "pending"]);
  for (const each of [first, second, third, { token: "nonsense" }])
    expect([(await preview(each)).valid, await statusOf(accept(each))]).toEqual([false, 400]);
  await ok(accept(fourth));
  expect(await statusOf(shop.admin.delete(`${INVITATIONS}/${fourth.id}`))).toBe(409);
});

test("nobody invites to more than they hold, or revokes an invitation above their rank", async () => {
  const { caller } = await shop.user({ permissions: { canManageUsers: true } });
  await shop.settings({ defaultPermissions: { viewer: { entities: READ_PRODUCTS } } });
  for (const role of ["owner", "admin", "viewer"]) expect(await statusOf(caller.post(INVITATIONS, { role }))).toBe(403);
  expect(await statusOf(caller.delete(`${INVITATIONS}/${(await invite({ role: "admin" })).id}`))).toBe(403);
  await ok(accept(await invite({}, caller)));
});

const admin = () => shop.user({ role: "admin" });
const manager = () => shop.user({ permissions: { canManageUsers: true } });

test.each([
  [
    "is demoted",
    admin,
    "admin",
    ({ path }) => shop.admin.patch(path, { role: "member", permissions: { canManageUsers: true } }),
  ],
  ["is deactivated", admin, "member", ({ path }) => shop.admin.patch(path, { isActive: false })],
  ["is deleted", admin, "member", ({ path }) => shop.admin.delete(path)],
  ["loses the flag", manager, "member", ({ path }) => shop.admin.patch(path, { permissions: {} })],
  ["is a key that is revoked", () => shop.apiKey(), "owner", ({ path }) => shop.admin.delete(path)],
  [
    "no longer holds the role's defaults",
    manager,
    "viewer",
    () =>
      shop.admin.put(`/api/auth/tenants/${shop.id}/settings`, {
        defaultPermissions: { viewer: { entities: READ_PRODUCTS } },
      }),
  ],
])("an invitation whose maker %s grants nothing", async (_, create, role, change) => {
  const maker = await create();
  const invitation = await invite({ role }, maker.caller);
  await ok(change(maker));
  expect([(await preview(invitation)).valid, await statusOf(accept(invitation))]).toEqual([false, 403]);
  expect(await ok(shop.admin.get(INVITATIONS))).toMatchObject([{ status: "revoked", revokedAt: null }]);
});

const newPassword = "another long password";

test.each([
  ["is a key rotated without grace", () => shop.apiKey(), ({ path }) => shop.admin.post(`${path}/rotate`)],
  ["has their password reset", manager, ({ path }) => shop.admin.put(`${path}/password`, { password: newPassword })],
  [
    "changes their password",
    manager,
    ({ caller }) =>
      caller.post("/api/auth/tenant/change-password", { current_password: PASSWORD, new_password: newPassword }),
  ],
  [
    "is deactivated and comes back",
    manager,
    ({ path }) => shop.admin.patch(path, { isActive: false }).then(() => shop.admin.patch(path, { isActive: true })),
  ],
])("an invitation whose maker %s is revoked, and nobody else's is", async (_, create, change) => {
  const maker = await create();
  const invitation = await invite({}, maker.caller);
  await invite();
  await ok(change(maker));
  expect([await statusOf(accept(invitation)), await statuses()]).toEqual([400, ["revoked", "pending"]]);
});

test("invitations outlast a planned rotation, and the operator's work", async () => {
  const key = await shop.apiKey();
  const invitations = [await invite({}, key.caller), await invite({}, gateway.operator.with(shop.guest.headers))];
  await ok(shop.admin.post(`${key.path}/rotate`, { graceSeconds: 60 }));
  for (const invitation of invitations) expect(await statusOf(accept(invitation))).toBe(201);
});

test("replacing the operator token ends the invitations that were made with it", async () => {
  const { token } = await invite({}, gateway.operator.with(shop.guest.headers));
  const previews = gateway.isolates.map((isolate) => ok(gateway.visitor.via(isolate).get(`/auth/invite/${token}`)));
  expect((await Promise.all(previews)).map(({ valid }) => valid)).toEqual([true, false]);
});

test("a credential that is being ended leaves no invitation behind", async () => {
  const [key, user] = [await shop.apiKey(), await manager()];
  const ending = [
    shop.admin.post(`${key.path}/rotate`),
    shop.admin.put(`${user.path}/password`, { password: newPassword }),
  ];
  await times(20, (index) => [key, user][index % 2].caller.post(INVITATIONS, {}));
  await Promise.all(ending.map(ok));
  expect(await statuses()).not.toContain("pending");
});

test("accepting an invitation ends the others to that email, in either spelling", async () => {
  const asAdmin = await invite({ email: "ana@bücher.example", role: "admin" });
  const { id } = await ok(accept(await invite({ email: "ana@xn--bcher-kva.example" }), "ana@bücher.example"));
  expect(await statuses()).toEqual(["revoked", "accepted"]);
  await ok(shop.admin.delete(`${USERS}/${id}`));
  expect(await statusOf(accept(asAdmin, "ana@bücher.example"))).toBe(400);
});

test.each([
  ["deleting", (path) => shop.admin.delete(path)],
  ["deactivating", (path) => shop.admin.patch(path, { isActive: false })],
])("%s a user ends the invitations to their email", async (_, end) => {
  await invite({ email: "ana@example.com", role: "admin" });
  await invite({ email: "other@example.com" });
  await ok(end(`${USERS}/${(await shop.account({ email: "ana@example.com" })).id}`));
  expect(await statuses()).toEqual(["revoked", "pending"]);
});

test("a suspended tenant's invitations do not work, and made-up tokens are throttled", async () => {
  const invitation = await invite();
  await ok(gateway.operator.patch(`/api/auth/tenants/${shop.id}`, { isActive: false }));
  expect(await statusOf(accept(invitation))).toBe(400);
  const guesser = gateway.visitor.with({ "CF-Connecting-IP": "203.0.113.9" });
  expect(tally(await times(70, () => guesser.get(`/auth/invite/${"0".repeat(64)}`)))).toEqual({ 200: 60, 429: 10 });
});

const newRole = (entities = READ_PRODUCTS) =>
  ok(shop.admin.post("/api/roles", { name: unique("packer"), permissions: { entities } }));
const roleManager = () =>
  shop.user({ permissions: { canManageUsers: true, canManageRoles: true, entities: READ_PRODUCTS } });

test("accepting assigns the invitation's roles, without one that has been deleted", async () => {
  const [kept, gone] = [await newRole(), await newRole()];
  const invitation = await invite({ roleIds: [kept.id, gone.id, kept.id] }, (await roleManager()).caller);
  expect(invitation.roleIds).toEqual([kept.id, gone.id]);
  await ok(shop.admin.delete(`/api/roles/${gone.id}`));
  const roles = [{ id: kept.id, name: kept.name }];
  expect(await ok(shop.admin.get(INVITATIONS))).toMatchObject([{ status: "pending", roleIds: [kept.id], roles }]);
  expect(await ok(accept(invitation))).toMatchObject({ role: "member", roles });
});

test("an invitation takes only roles that its maker could assign", async () => {
  const [held, wider] = [await newRole(), await newRole({ orders: ["read"] })];
  const system = (await ok(shop.admin.get("/api/roles"))).find(({ name }) => name === "owner");
  const foreign = await ok((await createWorkspace(gateway)).admin.post("/api/roles", { name: "x", permissions: {} }));
  const withoutFlag = await shop.user({ permissions: { canManageUsers: true, entities: READ_PRODUCTS } });
  const attempts = [
    [withoutFlag.caller, [held.id]],
    [(await roleManager()).caller, [held.id, wider.id]],
    [shop.admin, [system.id]],
    [shop.admin, [foreign.id]],
    [shop.admin, Array.from({ length: 21 }, () => crypto.randomUUID())],
  ];
  const answers = attempts.map(([caller, roleIds]) => statusOf(caller.post(INVITATIONS, { roleIds })));
  expect([await Promise.all(answers), await statuses()]).toEqual([[403, 403, 400, 404, 400], []]);
});

test.each([
  [
    "the role grows past its maker",
    (_, role) => shop.admin.put(`/api/roles/${role.id}`, { permissions: { entities: { orders: ["read"] } } }),
  ],
  [
    "its maker can no longer assign roles",
    ({ path }) => shop.admin.patch(path, { permissions: { canManageUsers: true, entities: READ_PRODUCTS } }),
  ],
])("an invitation with a role grants nothing once %s", async (_, change) => {
  const [maker, role] = [await roleManager(), await newRole()];
  const invitation = await invite({ roleIds: [role.id] }, maker.caller);
  await ok(change(maker, role));
  expect([(await preview(invitation)).valid, await statusOf(accept(invitation)), await statuses()]).toEqual([
    false,
    403,
    ["revoked"],
  ]);
});
