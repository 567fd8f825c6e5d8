import { beforeEach, expect, test } from "vitest";
import { ok, statusOf } from "../../../support/http.js";
import { newEmail, outcomeOf, PASSKEY_SETTINGS, signInSteps } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { ORDERS, PASSWORD, PRODUCTS, READ_PRODUCTS, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ isolates: 2, skipsLeases: true });
const steps = signInSteps(gateway, shop);
const { post, byCode, register, verify, addTotp, addPasskey, signedIn, logIn, works, ticketOf, wasTold } = steps;

beforeEach(() =>
  shop.settings({
    selfRegistrationEnabled: true,
    emailCodeEnabled: true,
    passwordResetEnabled: true,
    ...PASSKEY_SETTINGS,
  }),
);

const MANAGES = { permissions: { canManageUsers: true } };
const account = (email = newEmail()) => ({ name: "New", email, password: PASSWORD });
const manager = async () => (await shop.user(MANAGES)).caller;
const admin = async () => (await shop.user({ role: "admin" })).caller;
const moved = (caller, { id }, email = newEmail()) => ok(caller.patch(`${USERS}/${id}`, { email }));
const methodsOf = async ({ id }) => (await ok(shop.admin.get(`${USERS}/${id}`))).methods;
const byReset = async (email) => post("reset-password", { token: await steps.askReset(email), new_password: PASSWORD });
const elsewhere = ({ caller }) => caller.via(gateway.isolates[1]);

async function invited(caller, email) {
  const { token } = await ok(caller.post("/api/invitations", { email }));
  return ok(shop.guest.post("/auth/invite/accept", { ...account(email), token }));
}

const withEveryWayIn = async ({ email }) => addTotp(await addPasskey(await signedIn(logIn(email))));

test.each(
  Object.entries({
    registration: register,
    "registration, and saved unchanged by an admin": () =>
      register().then((user) => moved(shop.admin, user, user.email)),
    "an invitation without an email": () => invited(shop.admin),
    "a manager's invitation": async () => invited(await manager(), newEmail()),
    "a manager": async () => ok((await manager()).post(USERS, account())),
    "a manager's change": async () => moved(await manager(), await shop.account()),
  }),
)("the first code ends all that was set before, if the address came from %s", async (_, make) => {
  const squatter = await withEveryWayIn(await make());
  const move = await steps.askCode(newEmail(), squatter.caller);
  await ok(elsewhere(squatter).get("/api/auth/me"));

  const owner = await signedIn(byCode(squatter.email));
  expect(await steps.me(owner)).toMatchObject({
    id: squatter.id,
    emailVerified: true,
    methods: ["code"],
    recoveryCodesLeft: 0,
  });
  expect(await statusOf(elsewhere(squatter).get("/api/auth/me"))).toBe(401);
  expect(await statusOf(logIn(squatter.email))).toBe(401);
  expect(await outcomeOf(steps.confirm(move, owner.caller))).toBe("400 handle");
  await wasTold(squatter.email, /ways to sign in were removed/);
});

test.each(
  Object.entries({
    "an API key made the user": () => shop.account(),
    "an admin invited the address": async () => invited(await admin(), newEmail()),
    "an admin changed the address": async () => moved(await admin(), await register()),
    "the user verified it while signed in": () => register().then((user) => verify(user).then(() => user)),
    "the user was signed in when they used a sign-in code": async () => {
      const user = await register();
      await ok(steps.confirm(await steps.askCode(user.email), user.caller));
      return user;
    },
  }),
)("a mailbox removes nothing if %s", async (_, make) => {
  const user = await withEveryWayIn(await make());
  await ticketOf(byCode(user.email));
  expect([await works(user), await methodsOf(user)]).toEqual([true, ["password", "code", "passkey", "totp"]]);
});

test("a reset link verifies the address and removes a squatter's factors, but never a verified user's", async () => {
  const squatter = await withEveryWayIn(await register());
  await ok(byReset(squatter.email));
  await wasTold(squatter.email, /ways to sign in were removed/);
  const owner = await signedIn(logIn(squatter.email));
  expect(await steps.me(owner)).toMatchObject({ emailVerified: true, methods: ["password", "code"] });
  await addTotp(owner);
  await ok(byReset(owner.email));
  await ticketOf(logIn(owner.email));
});

test("opening a reset link spends nothing", async () => {
  const token = await steps.askReset((await shop.account()).email);
  for (const page of ["/admin/reset-password", "/api/auth/tenant/reset-password"])
    await shop.guest.get(`${page}?tenant=${shop.slug}&token=${token}`);
  await ok(post("reset-password", { token, new_password: PASSWORD }));
});

test.each(
  Object.entries({
    "an admin": (path) => shop.admin.patch(path, { role: "admin" }),
    "a manager": (path) => shop.admin.patch(path, { role: "member", ...MANAGES }),
    "a manager by an assigned role": async (path, id) => {
      await shop.admin.patch(path, { role: "member" });
      return shop.admin.post(`/api/roles/users/${id}/roles`, {
        roleId: (await shop.role({}, { canManageSettings: true })).id,
      });
    },
  }),
)("%s keeps their factors, and loses the rest", async (_, promote) => {
  const user = await withEveryWayIn(await register());
  await ok(promote(`${USERS}/${user.id}`, user.id));
  // They hold no permission that they can use now, and are staff all the same.
  await shop.settings({ requireVerifiedEmail: true });
  await ticketOf(byCode(user.email));
  expect([await works(user), await methodsOf(user)]).toEqual([false, ["code", "passkey", "totp"]]);
});

test("a squatter's invitations end with their password", async () => {
  const squatter = await register();
  await ok(shop.admin.patch(`${USERS}/${squatter.id}`, { role: "member", ...MANAGES }));
  const { token } = await ok(squatter.caller.post("/api/invitations"));
  await ok(byCode(squatter.email));
  expect((await ok(shop.guest.get(`/auth/invite/${token}`))).valid).toBe(false);
});

test("with requireVerifiedEmail, who registered has no use of their grants until then, yet is managed by them", async () => {
  const role = await shop.role(READ_PRODUCTS);
  await shop.settings({ selfRegistrationRoleId: role.id });
  const [user, made] = [await register(), await shop.user({ permissions: { entities: READ_PRODUCTS } })];
  await ok(elsewhere(user).get(PRODUCTS));
  await shop.settings({ requireVerifiedEmail: true, emailCodeEnabled: false });

  for (const path of [PRODUCTS, "/api/entities", "/api/entities/products/export"])
    expect(await outcomeOf(elsewhere(user).get(path)), path).toBe("403 EMAIL_NOT_VERIFIED");
  await ok(made.caller.get(PRODUCTS));
  expect(await outcomeOf((await manager()).put(`${USERS}/${user.id}/password`, { password: PASSWORD }))).toBe(
    "403 FORBIDDEN",
  );

  await verify(user);
  await ok(elsewhere(user).get(PRODUCTS));
  await moved(shop.admin, user);
  expect(await outcomeOf(elsewhere(user).get(PRODUCTS))).toBe("403 EMAIL_NOT_VERIFIED");
});

test("$currentUser.email has a value only while the address is verified, and no manager can borrow it", async () => {
  const ruled = (rowFilter) => ({ orders: { actions: ["read", "create"], rowFilter, excludeFields: ["margin"] } });
  const entities = ruled("email == $currentUser.email");
  const [user, negated] = [
    await shop.user({ permissions: { entities } }),
    await shop.user({ permissions: { entities: ruled("email != $currentUser.email") } }),
  ];
  const victim = newEmail();
  for (const email of [user.email, victim]) await shop.record({ email, margin: 4 }, "orders");
  const colleague = await shop.user({ permissions: { entities, canManageUsers: true } });
  await verify(colleague);
  for (const each of [user, negated]) expect(await outcomeOf(elsewhere(each).get(ORDERS))).toBe("403 FORBIDDEN");
  expect(await outcomeOf(colleague.caller.patch(user.path, { password: PASSWORD }))).toBe("403 FORBIDDEN");

  await verify(user);
  const { items } = await ok(elsewhere(user).get(ORDERS));
  expect(items.map(({ email, margin }) => [email, margin])).toEqual([[user.email, undefined]]);
  expect((await ok(user.caller.post(ORDERS, {}))).email).toBe(user.email);
  expect(await outcomeOf(user.caller.post(ORDERS, { email: victim }))).toMatch(/^403/);

  await moved(shop.admin, user, victim);
  expect(await outcomeOf(elsewhere(user).get(ORDERS))).toBe("403 FORBIDDEN");
});
