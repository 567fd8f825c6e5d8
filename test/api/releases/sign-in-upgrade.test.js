import { afterAll, expect, test } from "vitest";
import { ok, send, statusOf } from "../../support/http.js";
import { probed } from "../../support/modules.js";
import { bundleOfRelease } from "../../support/released-code.js";
import { esModule, migrations, startGateway, statementsIn } from "../../support/runtime.js";
import { fromNewAddress, newEmail, signInSteps, T } from "../../support/sign-in.js";
import { createWorkspace, LOGIN, ORDERS, PASSWORD, USERS } from "../../support/workspace.js";

// The second release's own code makes each kind of history. Then the migrations run, and both releases serve beside
// today's code, as they do during a rollout.

const RELEASES = ["de6dfab", "5e4660f"];
const WORKER = `export * from "./src/index.ts"; export { default } from "./src/index.ts";`;
const RELEASED_MIGRATIONS = 4;

const gateway = await startGateway({
  isolates: 3,
  schema: false,
  cheapHashes: true,
  vars: { ACCESS_LEASE_MS: "0" },
  adjust: (worker, index) =>
    index
      ? { ...worker, modules: probed([esModule("index.js", bundleOfRelease(RELEASES[index - 1], WORKER))]) }
      : worker,
});
afterAll(gateway.stop);
const [today, first, second] = gateway.isolates;

const apply = (files) => ok(send(today.url, "POST", "/__probe/batch", { body: files.flatMap(statementsIn) }));
await apply(migrations().slice(0, RELEASED_MIGRATIONS));

const operator = gateway.operator.via(second);
const old = await createWorkspace({ operator, visitor: gateway.visitor.via(second) });
await old.settings({ selfRegistrationEnabled: true });

const MANAGES = { permissions: { canManageUsers: true } };
const [admin, manager] = [await old.user({ role: "admin" }), await old.user(MANAGES)];
const account = (email = newEmail()) => ({ name: "New", email, password: PASSWORD });
const registered = () => ok(fromNewAddress(old.guest).post(`${T}/register`, account()));
const madeBy = ({ caller }) => ok(caller.post(USERS, account()));
const edited = ({ caller }, { id }, changes) => ok(caller.patch(`${USERS}/${id}`, changes));

async function invitedBy({ caller }, email) {
  const { token } = await ok(caller.post("/api/invitations", { email }));
  return ok(old.guest.post("/auth/invite/accept", { ...account(email), token }));
}

async function madeBefore(fields, change) {
  const maker = await old.user(fields);
  const user = await madeBy(maker);
  await change(maker);
  return user;
}

const setRole = (role) => (user) => edited(admin, user, { role });

async function firstOwner(slug) {
  const owner = account();
  await ok(operator.post("/api/auth/tenants", { slug, name: slug, owner }));
  return owner;
}

/** Whether an admin chose the address, and how the user came by it. */
const HISTORIES = {
  "the first owner": [true, () => firstOwner("with-owner")],
  "made with an API key": [true, () => old.account()],
  "made by an admin": [true, () => madeBy(admin)],
  "made by an admin who was demoted since": [true, () => madeBefore({ role: "admin" }, setRole("member"))],
  "made by an admin who was deleted since": [
    true,
    () => madeBefore({ role: "admin" }, ({ path }) => ok(old.admin.delete(path))),
  ],
  "invited by an admin, by address": [true, () => invitedBy(admin, newEmail())],
  "moved by an admin": [true, async () => edited(admin, await registered(), { email: newEmail() })],
  "made by an admin, and saved unchanged by a manager": [
    true,
    () => madeBy(admin).then((user) => edited(manager, user, { email: user.email })),
  ],
  registered: [false, registered],
  "registered, and saved unchanged by an admin": [
    false,
    () => registered().then((user) => edited(admin, user, { email: user.email })),
  ],
  "made by a manager": [false, () => madeBy(manager)],
  "made by a manager who was promoted since": [false, () => madeBefore(MANAGES, setRole("admin"))],
  "invited by an admin, without an address": [false, () => invitedBy(admin)],
  "invited by a manager, by address": [false, () => invitedBy(manager, newEmail())],
  "moved by a manager": [false, async () => edited(manager, await madeBy(admin), { email: newEmail() })],
  "moved away and back by a manager": [
    false,
    async () => {
      const user = await madeBy(admin);
      await edited(manager, user, { email: newEmail() });
      return edited(manager, user, { email: user.email });
    },
  ],
  "made by an admin, with the entry pruned": [
    false,
    async () => {
      const user = await madeBy(admin);
      await apply([`DELETE FROM audit WHERE target_id = '${user.id}'`]);
      return user;
    },
  ],
};

const users = {};
for (const [name, [, make]] of Object.entries(HISTORIES)) users[name] = await make();
const script = await ok(old.guest.post(`${T}/developer-token`, { email: admin.email, password: PASSWORD }));

await apply(migrations().slice(RELEASED_MIGRATIONS));

const shop = { ...old, admin: old.admin.via(today), guest: old.guest.via(today) };
const settings = (changes, slug = shop.slug) => ok(gateway.operator.put(`/api/auth/tenants/${slug}/settings`, changes));
for (const slug of [shop.slug, "with-owner"]) await settings({ emailCodeEnabled: true }, slug);
const steps = signInSteps(gateway, shop);

test("those who registered before the upgrade must verify their address, and nobody else", async () => {
  await settings({ requireVerifiedEmail: true });
  const restrictionOf = async ({ email }) => (await steps.me(await steps.signedIn(steps.logIn(email)))).restriction;
  expect(await restrictionOf(users.registered)).toBe("EMAIL_NOT_VERIFIED");
  expect(await restrictionOf(users["made by a manager"])).toBe(null);
  await settings({ requireVerifiedEmail: false });
});

test.each(Object.entries(HISTORIES))(
  "a password outlives the first code only if an admin chose the address: %s",
  async (name, [isChosen]) => {
    const guest = name === "the first owner" ? gateway.visitor.with({ "X-Tenant-ID": "with-owner" }) : shop.guest;
    const { byCode, logIn } = signInSteps(gateway, { guest });
    await ok(byCode(users[name].email));
    expect(await statusOf(logIn(users[name].email))).toBe(isChosen ? 200 : 401);
  },
);

test("earlier tokens go on working and are listed, but are no recent sign-in", async () => {
  const caller = gateway.visitor.as(script.token);
  const sessions = await ok(caller.get(`${T}/sessions`));
  expect(sessions.map(({ method }) => method).sort()).toEqual(["developer_token", "password"]);
  expect((await caller.post(`${T}/me/totp`)).error.code).toBe("RECENT_SIGN_IN_REQUIRED");
});

test.each([
  ["first", first],
  ["second", second],
])(
  "the %s release's code works on the new schema, and lets nobody in by what it does not know",
  async (name, isolate) => {
    const [guest, key] = [shop.guest.via(isolate), shop.admin.via(isolate)];
    const made = await ok(key.post(USERS, account()));
    const { token } = await ok(guest.post(LOGIN, { email: made.email, password: PASSWORD }));
    for (const each of [today, isolate]) await ok(gateway.visitor.as(token).via(each).get("/api/auth/me"));

    const user = await steps.signedIn(steps.byCode(newEmail()));
    expect(await statusOf(guest.post(LOGIN, { email: user.email, password: PASSWORD }))).toBe(401);
    await ok(user.caller.via(isolate).get("/api/auth/me"));
    await ok(key.patch(`${USERS}/${user.id}`, { email: newEmail() }));
    expect((await steps.me(user)).emailVerified).toBe(false);

    // It would take a guest for a member, who has the members' defaults.
    await settings({ guestRoleId: (await ok(shop.admin.post("/api/roles", { name, permissions: {} }))).id });
    const { caller } = await steps.signedIn(steps.post("guest"));
    expect(await statusOf(caller.via(isolate).get("/api/auth/me"))).toBe(401);
    await ok(caller.get("/api/auth/me"));

    const entities = { orders: { actions: ["read"], rowFilter: "email == $currentUser.email" } };
    await ok(shop.admin.post(ORDERS, { email: "other@example.com" }));
    await ok(shop.admin.patch(`${USERS}/${user.id}`, { permissions: { entities } }));
    // The first release knows no row rules, and is no safe partner for a tenant that has them.
    if (isolate === second) expect(await statusOf(user.caller.via(isolate).get(ORDERS))).toBeGreaterThanOrEqual(400);

    await ok(shop.admin.patch(`${USERS}/${user.id}`, { permissions: {} }));
    await steps.addTotp(user);
    await ok(key.delete(`${USERS}/${user.id}`));
    expect(await steps.works(user)).toBe(false);
  },
);
