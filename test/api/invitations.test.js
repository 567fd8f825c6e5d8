import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { PASSWORD, READ_PRODUCTS, USERS, unique } from "../support/workspace.js";

const { gateway, shop } = await useGateway();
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
});

test("a suspended tenant's invitations do not work, and made-up tokens are throttled", async () => {
  const invitation = await invite();
  await ok(gateway.operator.patch(`/api/auth/tenants/${shop.id}`, { isActive: false }));
  expect(await statusOf(accept(invitation))).toBe(400);
  const guesser = gateway.visitor.with({ "CF-Connecting-IP": "203.0.113.9" });
  expect(tally(await times(70, () => guesser.get(`/auth/invite/${"0".repeat(64)}`)))).toEqual({ 200: 60, 429: 10 });
});
