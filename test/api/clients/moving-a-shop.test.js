import { randomUUID } from "node:crypto";
import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { contentsOf } from "../../support/backups.js";
import { fileOf, runCommand } from "../../support/file-commands.js";
import { htpasswd } from "../../support/foreign-hashes.js";
import { ok } from "../../support/http.js";
import { flowSteps, RETURN_TO } from "../../support/oidc.js";
import { startGateway } from "../../support/runtime.js";
import { newEmail, outcomeOf, PASSKEY_SETTINGS, signInSteps } from "../../support/sign-in.js";
import { startStandIn } from "../../support/stand-in-provider.js";
import { createWorkspace, ORDERS, PASSWORD, SHOPPER, USERS } from "../../support/workspace.js";

const vars = { ACCESS_LEASE_MS: "0", ALLOW_LOOPBACK_PROVIDERS: "true" };
const [first, second] = await Promise.all([1, 2].map(() => startGateway({ cheapHashes: true, vars })));
const standIn = await startStandIn(first);
afterAll(() => Promise.all([first, second, standIn].map(({ stop }) => stop())));

const wholeUsers = async ({ admin }) => (await ok(admin.post(`${USERS}/backup`))).users;
const settingsOf = ({ admin, id }) => ok(admin.get(`/api/auth/tenants/${id}/settings`));
const restoreUsers = ({ admin }, users) => admin.post(`${USERS}/restore`, { users });
const restoreAll = ({ admin }, file) => runCommand(admin, ["restore", "--all", file]);

async function backUpAll({ admin }) {
  const file = fileOf("", "backup.jsonl");
  writeFileSync(`${file}.unfinished`, "", { mode: 0o644 });
  const { code, stdout, stderr } = await runCommand(admin, ["backup", "--all", file]);
  expect([code, stderr]).toEqual([0, ""]);
  return { file, stdout };
}

test("a shop moves to a second deployment, and its shoppers sign in as before", async () => {
  const shop = await createWorkspace(first);
  const steps = signInSteps(first, shop);
  const role = await shop.role(SHOPPER);
  const hostname = "moving.example.com";
  await ok(first.operator.post(`/api/auth/tenants/${shop.id}/domains`, { hostname }));
  await shop.settings({
    ...PASSKEY_SETTINGS,
    selfRegistrationEnabled: true,
    selfRegistrationRoleId: role.id,
    guestRoleId: role.id,
    returnUrls: [RETURN_TO],
    primaryDomain: hostname,
    mailReplyTo: "help@shop.example",
  });
  await standIn.addTo(shop.admin, "oidc");
  await shop.api({ products: { partner: ["read"] } });
  const fields = [{ fieldKey: "customerId", fieldType: "user" }];
  await ok(shop.admin.put("/api/metadata/entities/orders", { fields }));

  const person = { sub: "carla", email: newEmail(), email_verified: true };
  const ana = await steps.register();
  const bo = await steps.addPasskey(await steps.register());
  const carla = await steps.signedIn(flowSteps(first, shop).signInWith(standIn, "oidc", person));
  const dan = { id: randomUUID(), email: newEmail(), name: "Dan", roleIds: [role.id] };
  await ok(shop.admin.post(`${USERS}/import`, { users: [{ ...dan, passwordHash: htpasswd(PASSWORD) }] }));
  const careful = await steps.addTotp(await shop.user({ role: "admin", metadata: { desk: 4 } }));
  const banned = await shop.account();
  await ok(shop.admin.patch(`${USERS}/${banned.id}`, { isActive: false }));
  await ok(steps.post("guest"));
  for (const { id } of [ana, bo, carla, dan]) await shop.record({ customerId: id }, "orders");

  const { file, stdout } = await backUpAll(shop);
  for (const words of ["user accounts: 6", "password hashes", "keys", hostname, "oidc", careful.email])
    expect(stdout).toContain(words);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readFileSync(file, "utf8")).toMatch(/^{"format":"fyso-gateway backup 2"/);
  expect(await ok(shop.admin.get("/api/audit?action=user.backup"))).toMatchObject([{ details: { users: 6 } }]);

  const moved = await createWorkspace(second);
  const restored = await restoreAll(moved, file);
  expect(restored).toMatchObject({ code: 0, stderr: "" });
  for (const words of [careful.email, "Add the provider oidc again", `Set primaryDomain to "${hostname}"`])
    expect(restored.stdout).toContain(words);

  const { id: roleId } = (await ok(moved.admin.get("/api/roles"))).find(({ name }) => name === role.name);
  const expected = (await wholeUsers(shop)).map((user) => ({
    ...user,
    hasTotp: false,
    roleIds: user.roleIds.map(() => roleId),
  }));
  expect(await wholeUsers(moved)).toEqual(expected);
  const changes = { selfRegistrationRoleId: roleId, guestRoleId: roleId, primaryDomain: null };
  expect(await settingsOf(moved)).toEqual({ ...(await settingsOf(shop)), ...changes });
  expect(await contentsOf(moved)).toEqual(await contentsOf(shop));
  expect(await ok(moved.admin.get("/api/metadata/entities"))).toMatchObject([{ name: "orders", fields }]);
  expect(await ok(moved.admin.get("/api/apis"))).toMatchObject([{ permissions: { products: { partner: ["read"] } } }]);

  await standIn.addTo(moved.admin, "oidc");
  const there = signInSteps(second, moved);
  const waysIn = [
    [ana, () => there.logIn(ana.email)],
    [bo, async () => there.post("passkey", await there.passkeyProof(bo))],
    [carla, () => flowSteps(second, moved).signInWith(standIn, "oidc", person)],
    [dan, () => there.logIn(dan.email)],
  ];
  const sessions = [];
  for (const [{ id }, signIn] of waysIn) {
    sessions.push(await there.signedIn(signIn()));
    expect((await ok(sessions.at(-1).caller.get(ORDERS))).items).toMatchObject([{ customerId: id }]);
  }
  expect((await there.logIn(banned.email)).status).toBe(401);

  chmodSync(file, 0o644);
  const again = await restoreAll(moved, file);
  expect([again.code, again.stdout]).toEqual([0, expect.stringContaining("others can read it")]);
  expect(await Promise.all(sessions.slice(0, 3).map(there.works))).toEqual([true, true, true]);
  expect(await ok(moved.admin.get("/api/roles"))).toHaveLength(5);
});

test("beside the original, nothing is restored but the records, and only without --all", async () => {
  const [shop, beside] = [await createWorkspace(first), await createWorkspace(first)];
  const { email } = await shop.account();
  await shop.role({});
  await shop.record({ name: "Tea" });
  const before = await wholeUsers(shop);
  const { file } = await backUpAll(shop);

  const { code, stderr } = await restoreAll(beside, file);
  expect([code, stderr]).toEqual([1, expect.stringContaining(`Nothing was restored. ${email}: id is in use`)]);
  expect([await contentsOf(beside), await wholeUsers(beside), await wholeUsers(shop)]).toEqual([[], [], before]);
  expect(await ok(beside.admin.get("/api/roles"))).toHaveLength(4);

  expect((await runCommand(beside.admin, ["restore", file])).stdout).toContain("--all is not given");
  expect(await contentsOf(beside)).toEqual(await contentsOf(shop));
});

test("a restore that stops half-way has its checks on and registration closed, and can be repeated", async () => {
  const [shop, moved] = [await createWorkspace(first), await createWorkspace(second)];
  const owner = await shop.account({ role: "owner" });
  const shopper = await shop.account();
  const role = await shop.role({}, { canManageUsers: true });
  await shop.settings({ requireSecondFactorForAdmins: true, selfRegistrationEnabled: true });
  const { file } = await backUpAll(shop);

  // The role of that name is the guests' here, so it cannot get a flag.
  const obstacle = await ok(moved.admin.post("/api/roles", { name: role.name, permissions: {} }));
  const settings = `/api/auth/tenants/${moved.id}/settings`;
  await ok(moved.admin.put(settings, { selfRegistrationRoleId: obstacle.id }));
  expect((await restoreAll(moved, file)).stderr).toContain(`The role ${role.name} cannot be restored`);
  expect(await settingsOf(moved)).toMatchObject({ requireSecondFactorForAdmins: true, selfRegistrationEnabled: false });

  await moved.settings({ selfRegistrationRoleId: null });
  await moved.account({ email: owner.email, role: "owner" });
  const squatter = await moved.account({ email: shopper.email });
  expect(await restoreAll(moved, file)).toMatchObject({ code: 1, stderr: expect.stringContaining(shopper.id) });
  await ok(moved.admin.delete(`${USERS}/${squatter.id}`));
  expect(await restoreAll(moved, file)).toMatchObject({ code: 0, stdout: expect.stringContaining(owner.id) });
  expect(await settingsOf(moved)).toEqual(await settingsOf(shop));
});

test("a replaced account is signed out and keeps its authenticator app, and the last owner stays", async () => {
  const shop = await createWorkspace(first);
  const steps = signInSteps(first, shop);
  const [changed, promoted, untouched] = [await shop.user(), await shop.user(), await shop.user()];
  const users = await wholeUsers(shop);
  const password = "another long password";
  await ok(shop.admin.patch(changed.path, { password }));
  await ok(shop.admin.patch(promoted.path, { role: "owner" }));
  const session = await steps.addTotp(await steps.signedIn(steps.logIn(changed.email, password)));

  expect(await ok(restoreUsers(shop, users))).toMatchObject({
    replaced: 1,
    unchanged: 1,
    skipped: [{ id: promoted.id, reason: "last_owner" }],
  });
  expect(await Promise.all([session, promoted, untouched].map(steps.works))).toEqual([false, true, true]);
  await steps.ticketOf(steps.logIn(changed.email));
  await shop.account({ role: "owner" });
  expect(await ok(restoreUsers(shop, users))).toMatchObject({ replaced: 1, skipped: [] });
});

test("a restored user is checked as strictly as a new one", async () => {
  const [shop, other] = [await createWorkspace(first), await createWorkspace(first)];
  await shop.account();
  const [user] = await wholeUsers(shop);
  const faults = {
    passwordHash: `$2b$31$${"a".repeat(53)}`,
    email: "somebody@users.invalid",
    roleIds: [(await other.role({})).id],
    role: "root",
    createdAt: "yesterday",
  };
  for (const [name, value] of Object.entries(faults))
    expect(await outcomeOf(restoreUsers(shop, [{ ...user, [name]: value }]))).toBe(`400 users.0.${name}`);
  expect(await outcomeOf(restoreUsers(shop, Array(101).fill(user)))).toBe("400 users");

  const twins = [1, 2].map(() => ({ ...user, id: randomUUID(), email: "twin@example.com" }));
  const skipped = [{ id: twins[1].id, reason: "email_taken" }];
  expect(await ok(restoreUsers(shop, twins))).toMatchObject({ created: 1, skipped });
});
