import { beforeEach, expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../../support/http.js";
import { DAY, HOUR, newEmail, outcomeOf, PASSKEY_SETTINGS, signInSteps, T } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { ORDERS, PASSWORD, PRODUCTS, SHOPPER, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ isolates: 2, skipsLeases: true });
const steps = signInSteps(gateway, shop);
const { post, signedIn, me, works, askCode, confirm } = steps;

const NOTES = "/api/entities/notes/records";
const roles = {};

beforeEach(async () => {
  [roles.guests, roles.members] = [await shop.role(SHOPPER), await shop.role({ orders: SHOPPER.orders })];
  await shop.settings({
    guestRoleId: roles.guests.id,
    selfRegistrationEnabled: true,
    selfRegistrationRoleId: roles.members.id,
    emailCodeEnabled: true,
    defaultPermissions: { member: { entities: { notes: ["read"] } }, viewer: { entities: { notes: ["read"] } } },
  });
});

const newGuest = () => signedIn(post("guest"));
const account = (email = newEmail()) => ({ name: "Ana", email, password: PASSWORD });
const order = ({ caller }) => ok(caller.post(ORDERS, { items: ["mug"] }));
const ordersOf = async ({ caller }) => (await ok(caller.get(ORDERS))).items.map(({ id }) => id);
const elsewhere = ({ caller }) => ({ caller: caller.via(gateway.isolates[1]) });
const listed = async (query = "") => (await ok(shop.admin.get(`${USERS}?${query}`))).map(({ id }) => id);

test("a guest orders with the guests' role alone, sees only their own orders, and need not verify an address", async () => {
  await shop.settings({ requireVerifiedEmail: true });
  const [guest, other] = [await newGuest(), await newGuest()];
  const [{ id }] = [await order(guest), await order(other)];
  expect(await ordersOf(guest)).toEqual([id]);
  expect(await statusOf(guest.caller.get(NOTES))).toBe(403);
  expect(await me(guest)).toMatchObject({ isGuest: true, email: `${guest.id}@users.invalid`, methods: [] });
  expect(await ok(guest.caller.get(`${T}/sessions`))).toMatchObject([{ method: "guest", isCurrent: true }]);
  await ok(guest.caller.post(`${T}/logout`));
  expect(await works(guest)).toBe(false);
});

test("guests are off without a role, and gain no flag that their former role is given", async () => {
  const guest = await newGuest();
  expect((await ok(shop.guest.get(`${T}/methods`))).guest).toBe(true);
  await shop.settings({ guestRoleId: null });
  expect(await outcomeOf(post("guest"))).toBe("403 FORBIDDEN");
  await ok(shop.admin.put(`/api/roles/${roles.guests.id}`, { permissions: { canManageUsers: true } }));
  expect(await statusOf(guest.caller.get(USERS))).toBe(403);
});

test("a guest gets no way in and no more access, from themselves or from an admin", async () => {
  await shop.settings(PASSKEY_SETTINGS);
  const { id, caller } = await newGuest();
  const own = { "me/totp": {}, "me/passkeys/options": {}, "me/email": { email: newEmail() } };
  for (const [route, body] of Object.entries({ ...own, "change-password": { new_password: PASSWORD } }))
    expect(await outcomeOf(post(route, body, caller)), route).toBe("403 FORBIDDEN");

  const edits = { email: newEmail(), password: PASSWORD, role: "admin", permissions: {}, metadata: { team: "a" } };
  for (const [name, value] of Object.entries(edits))
    expect(await statusOf(shop.admin.patch(`${USERS}/${id}`, { [name]: value })), name).toBe(409);
  expect(await statusOf(shop.admin.put(`${USERS}/${id}/password`, { password: PASSWORD }))).toBe(409);
  expect(await statusOf(shop.admin.post(`/api/roles/users/${id}/roles`, { roleId: roles.members.id }))).toBe(409);
  await ok(shop.admin.patch(`${USERS}/${id}`, { isActive: false }));
  expect(await works({ caller })).toBe(false);
});

/** How a guest comes to the account of this email address. */
const WAYS = {
  registering: ({ caller }, email) => post("register", account(email), caller),
  "a mailed code": async ({ caller }, email) => confirm(await askCode(email), caller),
};

test.each(Object.entries(WAYS))("%s keeps the id and the orders, swaps the role and ends the token", async (_, way) => {
  const [guest, email] = [await newGuest(), newEmail()];
  const { id } = await order(guest);
  await ok(elsewhere(guest).caller.get(PRODUCTS));

  const user = await signedIn(way(guest, email));
  expect(user.guestId).toBeUndefined();
  expect(await me(user)).toMatchObject({ id: guest.id, email, isGuest: false });
  expect(await ordersOf(user)).toEqual([id]);
  expect([await statusOf(user.caller.get(PRODUCTS)), await statusOf(user.caller.get(NOTES))]).toEqual([403, 200]);
  expect(await works(elsewhere(guest))).toBe(false);
  expect(await listed()).toEqual([guest.id]);
});

test("a guest needs what any newcomer needs, and stays a guest when refused", async () => {
  const guest = await newGuest();
  const attempt = (fields) => outcomeOf(post("register", { ...account(), ...fields }, guest.caller));
  expect(await attempt({ email: (await shop.account()).email })).toBe("409 CONFLICT");
  expect(await attempt({ email: guest.email })).toBe("400 email");
  await shop.settings({ selfRegistrationEnabled: false, requireVerifiedEmail: true });
  expect(await attempt()).toBe("403 FORBIDDEN");
  await order(guest);

  await shop.settings({ selfRegistrationEnabled: true });
  expect((await me(await signedIn(WAYS.registering(guest)))).restriction).toBe("EMAIL_NOT_VERIFIED");
});

test("of two registrations at once, only one gets the guest's id", async () => {
  const guest = await newGuest();
  const answers = await gateway.withFaults({ d1: { delayMs: 20 } }, () => times(2, () => WAYS.registering(guest)));
  const winners = answers.filter(({ data }) => data?.id === guest.id);
  expect(winners).toHaveLength(1);
  expect((await me(await signedIn(winners[0]))).email).toBe(winners[0].data.email);
});

test("a sign-in to an account that exists names the guest, also after a second factor, and never a user", async () => {
  await shop.settings(PASSKEY_SETTINGS);
  const [guest, user] = [await newGuest(), await steps.addPasskey(await shop.user())];
  const logIn = ({ caller }) => post("login", { email: user.email, password: PASSWORD }, caller);
  const named = { user: { id: user.id }, guestId: guest.id };
  expect(await ok(logIn(guest))).toMatchObject(named);
  expect(await ok(WAYS["a mailed code"](guest, user.email))).toMatchObject(named);
  expect(await ok(post("passkey", await steps.passkeyProof(user), guest.caller))).toMatchObject(named);
  expect(await ok(logIn(await shop.user()))).not.toHaveProperty("guestId");

  const [code] = (await steps.addTotp(user)).recoveryCodes;
  expect(await ok(post("second-factor", { ticket: await steps.ticketOf(logIn(guest)), code }))).toMatchObject(named);
});

test("one IP address gets 20 guests in an hour", async () => {
  const ask = () => shop.guest.with({ "CF-Connecting-IP": "192.0.2.1" }).post(`${T}/guest`);
  expect(tally(await times(22, ask))).toEqual({ 200: 20, 429: 2 });
  await newGuest();
});

test("guests are listed only on request, and pruned once their token has ended, while their orders stay", async () => {
  const [guest, user] = [await newGuest(), await signedIn(WAYS.registering(await newGuest()))];
  const { id } = await order(guest);
  expect([await listed(), await listed("search=guest")]).toEqual([[user.id], []]);
  expect(await listed(`search=${guest.id}`)).toEqual([guest.id]);

  async function leftAfter(ms) {
    await gateway.advance(ms);
    await gateway.probe({ runScheduled: true });
    return (await listed("includeGuests=true")).sort();
  }
  expect(await leftAfter(2 * HOUR)).toEqual([guest.id, user.id].sort());
  expect(await leftAfter(DAY)).toEqual([user.id]);
  await ok(shop.admin.get(`${ORDERS}/${id}`));
});

test("an address at users.invalid cannot be taken, and is never mailed", async () => {
  await shop.settings({ passwordResetEnabled: true });
  const [guest, user] = [await newGuest(), await shop.user()];
  const email = "Somebody@USERS.invalid";
  const attempts = [
    post("register", account(email)),
    post("code", { email: guest.email }),
    post("me/email", { email }, user.caller),
    shop.admin.post(USERS, account(email)),
    shop.admin.patch(user.path, { email }),
    shop.admin.post("/api/invitations", { email }),
  ];
  expect(await Promise.all(attempts.map(outcomeOf))).toEqual(attempts.map(() => "400 email"));
  await ok(post("forgot-password", { email: guest.email }));
  await steps.askReset(user.email);
  expect(await steps.mailsTo(guest.email)).toEqual([]);
});
