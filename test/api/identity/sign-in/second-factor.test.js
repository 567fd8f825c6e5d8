import { hashSync } from "bcryptjs";
import { afterAll, expect, test } from "vitest";
import { ok, tally, times } from "../../../support/http.js";
import { flowSteps, RETURN_TO } from "../../../support/oidc.js";
import {
  DAY,
  MINUTE,
  newEmail,
  otherThan,
  outcomeOf,
  PASSKEY_SETTINGS,
  PROVIDERS,
  signInSteps,
  T,
} from "../../../support/sign-in.js";
import { startStandIn } from "../../../support/stand-in-provider.js";
import { useGateway } from "../../../support/suite.js";
import { startTokenIssuer } from "../../../support/token-issuer.js";
import { hasOathtool, totpAt } from "../../../support/totp.js";
import { createWorkspace, PASSWORD, PRODUCTS, USERS } from "../../../support/workspace.js";

const vars = { ALLOW_LOOPBACK_PROVIDERS: "true" };
const { gateway, shop } = await useGateway({ isolates: 2, skipsLeases: true, vars });
const [standIn, issuer] = [await startStandIn(gateway), await startTokenIssuer(gateway.now)];
afterAll(() => Promise.all([standIn.stop(), issuer.stop()]));

const steps = signInSteps(gateway, shop);
const { post, addTotp, nextTotp, ticketOf, logIn, signedIn, me, works, wasTold, askCode, confirm } = steps;

const pass = (ticket, code, caller) => post("second-factor", { ticket, code }, caller);
const newTicket = ({ email }) => ticketOf(logIn(email));
const sessionsOf = ({ id }) => ok(shop.admin.get(`${USERS}/${id}/sessions`));
const race = (count, send) =>
  gateway.withFaults({ d1: { delayMs: 20 } }, () =>
    times(count, (n) => send(n, shop.guest.via(gateway.isolates[n % 2]))),
  );

/** A user who got in by a mailed code, and has not yet used the password that was imported. */
async function importedUser() {
  const user = { email: newEmail(), name: "Ana", emailVerified: true, passwordHash: hashSync(PASSWORD, 4) };
  await ok(shop.admin.post(`${USERS}/import`, { users: [user] }));
  const session = await signedIn(steps.byCode(user.email));
  return { ...session, path: `${USERS}/${session.id}` };
}

const vouched = ({ id, email }) => ({ sub: id, email, email_verified: true });

async function verifiedUser() {
  const user = await shop.user();
  await steps.verify(user);
  return user;
}

async function byProvider(user) {
  await shop.settings({ returnUrls: [RETURN_TO] });
  await standIn.addTo(shop.admin, "oidc", { trustsEmail: true });
  return flowSteps(gateway, shop).signInWith(standIn, "oidc", vouched(user));
}

async function byOutsideToken(user) {
  await ok(shop.admin.post(PROVIDERS, issuer.provider({ trustsEmail: true })));
  return steps.exchange(issuer, vouched(user));
}

/** Each way in: what its session is called, how many days it lasts, its first step, and perhaps its kind of user. */
const WAYS_IN = {
  "a password": ["password", 3, ({ email }) => logIn(email)],
  "a developer token": [
    "developer_token",
    90,
    ({ email }) => post("developer-token", { email, password: PASSWORD, ttl_days: 90 }),
  ],
  "a mailed code": ["code", 3, ({ email }) => steps.byCode(email)],
  "a provider": ["provider", 3, byProvider, verifiedUser],
  "an outside token": ["exchange", 1 / 24, byOutsideToken, verifiedUser],
  "an imported password": ["password", 3, ({ email }) => logIn(email), importedUser],
  "a password that was reset by mail": [
    "password",
    3,
    async ({ email }) => {
      const reset = await ok(post("reset-password", { token: await steps.askReset(email), new_password: PASSWORD }));
      expect(reset).toEqual({ passwordChanged: true });
      return logIn(email);
    },
  ],
};

test.each(Object.entries(WAYS_IN))(
  "%s asks for the second factor",
  async (_, [method, days, begin, make = shop.user]) => {
    await shop.settings({ emailCodeEnabled: true, passwordResetEnabled: true, sessionHours: 72 });
    const user = await addTotp(await make());
    await ok(shop.admin.delete(`${user.path}/sessions`));

    const ticket = await ticketOf(begin(user));
    expect(await sessionsOf(user)).toEqual([]);
    expect(await works({ caller: gateway.visitor.as(ticket) })).toBe(false);
    const code = await nextTotp(user);
    expect(await outcomeOf(pass(ticket, otherThan(code)))).toBe("400 code");
    const session = await signedIn(pass(ticket, code));
    expect((Date.parse(session.expiresAt) - gateway.now()) / DAY).toBeCloseTo(days);
    expect((await me(session)).id).toBe(user.id);
    expect(await sessionsOf(user)).toMatchObject([{ method }]);
  },
);

test("a passkey is the one way in that needs nothing more, and an admin's password cannot add a factor beside it", async () => {
  await shop.settings(PASSKEY_SETTINGS);
  const byPasskey = async (user) => signedIn(post("passkey", await steps.passkeyProof(user)));
  expect(await works(await byPasskey(await addTotp(await steps.addPasskey(await shop.user()))))).toBe(true);

  const admin = await steps.addPasskey(await shop.user({ role: "admin" }));
  await shop.settings({ requireSecondFactorForAdmins: true });
  for (const route of ["me/totp", "me/passkeys/options"])
    expect(await outcomeOf(post(route, undefined, admin.caller))).toBe("403 SECOND_FACTOR_ENROLMENT_REQUIRED");
  await ok((await byPasskey(admin)).caller.get(USERS));
});

test("codes agree with oathtool, within one time step either way", async ({ skip }) => {
  skip(!hasOathtool, "oathtool is not on PATH");
  const user = await addTotp(await shop.user());
  await gateway.advance(5 * MINUTE);
  await gateway.freshMinute();
  const now = gateway.now();
  const outcomes = [];
  for (const step of [-2, 2, -1, 0, 1])
    outcomes.push(await outcomeOf(pass(await newTicket(user), totpAt(user.secret, now + step * 30_000))));
  expect(outcomes).toEqual(["400 code", "400 code", "200", "200", "200"]);
});

test("an app counts once it is confirmed, cannot be replaced in passing, and can be removed", async () => {
  const plain = await shop.user();
  const { secret, uri } = await ok(post("me/totp", undefined, plain.caller));
  expect(uri).toMatch(new RegExp(`^otpauth://totp/.*secret=${secret}`));
  const wrong = otherThan(totpAt(secret, gateway.now()));
  expect(await outcomeOf(post("me/totp/confirm", { code: wrong }, plain.caller))).toBe("400 code");
  await ok(logIn(plain.email));

  const user = await addTotp(plain);
  expect(new Set(user.recoveryCodes).size).toBe(10);
  expect(await me(user)).toMatchObject({ methods: ["password", "totp"], recoveryCodesLeft: 10 });
  await wasTold(user.email, /authenticator app was added/);
  expect(await outcomeOf(post("me/totp", undefined, user.caller))).toBe("409 CONFLICT");

  await ok(user.caller.delete(`${T}/me/totp`));
  expect(await me(user)).toMatchObject({ methods: ["password"], recoveryCodesLeft: 0 });
  await wasTold(user.email, /authenticator app was removed/);
  await ok(logIn(user.email));
});

test("a time step, a recovery code and a ticket each work once, even in parallel", async () => {
  const user = await addTotp(await shop.user());
  expect(await outcomeOf(pass(await newTicket(user), user.code))).toBe("400 code");
  for (const code of [await nextTotp(user), user.recoveryCodes[0]]) {
    const tickets = await times(3, () => newTicket(user));
    expect(tally(await race(3, (n, caller) => pass(tickets[n], code, caller)))).toEqual({ 200: 1, 400: 2 });
  }
  await wasTold(user.email, /recovery codes was used/);
  const ticket = await newTicket(user);
  expect(tally(await race(3, (n, caller) => pass(ticket, user.recoveryCodes[n + 1], caller)))).toEqual({
    200: 1,
    400: 2,
  });
});

test("tickets coexist, and are bound to their user, tenant, purpose and five minutes", async () => {
  await shop.settings({ emailCodeEnabled: true });
  const [user, stranger] = [await addTotp(await shop.user()), await addTotp(await shop.user())];
  const [older, newer] = [await newTicket(user), await newTicket(user)];
  const [first, second] = user.recoveryCodes;
  expect(await outcomeOf(pass(older, first, (await createWorkspace(gateway)).guest))).toBe("400 ticket");
  expect(await outcomeOf(confirm({ handle: older, code: first }))).toBe("400 handle");
  for (const code of [stranger.recoveryCodes[0], (await askCode(user.email)).code])
    expect(await outcomeOf(pass(older, code))).toBe("400 code");
  await ok(pass(older, first.toUpperCase().replaceAll("-", " ")));
  await gateway.advance(5 * MINUTE);
  expect(await outcomeOf(pass(newer, second))).toBe("400 ticket");
});

test("guesses count per ticket, and per account across tickets and factors, but only for a ticket's holder", async () => {
  const user = await addTotp(await shop.user());
  const [right] = user.recoveryCodes;
  expect(tally(await times(11, () => pass("no ticket", "000000")))).toEqual({ 400: 11 });
  for (const wrong of [otherThan(user.code), "no-recovery-code"]) {
    const ticket = await newTicket(user);
    const outcomes = await times(7, () => outcomeOf(pass(ticket, wrong)));
    expect(outcomes.filter((outcome) => outcome === "400 code")).toHaveLength(5);
    expect(await outcomeOf(pass(ticket, right))).toBe("400 ticket");
  }
  expect(await outcomeOf(pass(await newTicket(user), right))).toBe("429 RATE_LIMITED");
  await gateway.advance(15 * MINUTE);
  await ok(pass(await newTicket(user), right));
});

test("guesses at the second factor are capped for the day too", async () => {
  const user = await addTotp(await shop.user());
  for (let round = 0; round < 6; round++) {
    const ticket = await newTicket(user);
    await times(5, () => pass(ticket, "no-recovery-code"));
    await gateway.advance(15 * MINUTE);
  }
  expect(await outcomeOf(pass(await newTicket(user), user.recoveryCodes[0]))).toBe("429 RATE_LIMITED");
  await gateway.advance(24 * 60 * MINUTE);
  await ok(pass(await newTicket(user), user.recoveryCodes[0]));
});

test("the handle that confirms a user's email address is no ticket", async () => {
  await shop.settings({ emailCodeEnabled: true });
  const user = await addTotp(await shop.user());
  const { handle } = await ok(post("me/email", { email: user.email }, user.caller));
  expect(await outcomeOf(pass(handle, user.recoveryCodes[0]))).toBe("400 ticket");
});

test("new recovery codes end the earlier ones", async () => {
  const user = await addTotp(await shop.user());
  const { recoveryCodes } = await ok(post("me/recovery-codes", undefined, user.caller));
  const ticket = await newTicket(user);
  expect(await outcomeOf(pass(ticket, user.recoveryCodes[0]))).toBe("400 code");
  expect((await me(await signedIn(pass(ticket, recoveryCodes[0])))).recoveryCodesLeft).toBe(9);
});

test.each(
  Object.entries({
    "a new password": ({ caller }) =>
      post("change-password", { current_password: PASSWORD, new_password: PASSWORD }, caller),
    "a password that an admin sets": ({ path }) => shop.admin.put(`${path}/password`, { password: PASSWORD }),
    "a new email address": async ({ caller }) => confirm(await askCode(newEmail(), caller), caller),
    "an email address that an admin sets": ({ path }) => shop.admin.patch(path, { email: newEmail() }),
    deactivation: ({ path }) => shop.admin.patch(path, { isActive: false }),
  }),
)("%s ends pending codes and tickets", async (_, change) => {
  await shop.settings({ emailCodeEnabled: true, selfRegistrationEnabled: true });
  const user = await addTotp(await shop.user());
  const [ticket, signIn, move] = [
    await newTicket(user),
    await askCode(user.email),
    await askCode(newEmail(), user.caller),
  ];
  await ok(change(user));
  expect(await outcomeOf(pass(ticket, user.recoveryCodes[0]))).toBe("400 ticket");
  expect(await outcomeOf(confirm(signIn))).toBe("400 handle");
  expect(await outcomeOf(confirm(move, user.caller.with(shop.guest.headers)))).toBe("400 handle");
});

test("whoever may edit a user removes their factors, which ends their sessions", async () => {
  const manager = await shop.user({ permissions: { canManageUsers: true } });
  const admin = await shop.user({ role: "admin" });
  const [member, owner] = [await addTotp(await shop.user()), await addTotp(await shop.user({ role: "owner" }))];
  for (const { caller } of [manager, admin])
    expect(await outcomeOf(caller.delete(`${owner.path}/factors`))).toBe("403 FORBIDDEN");
  await ok(manager.caller.delete(`${member.path}/factors`));
  await ok(gateway.operator.with(shop.guest.headers).delete(`${owner.path}/factors`));
  for (const user of [member, owner]) {
    expect(await works(user)).toBe(false);
    expect(await me(await signedIn(logIn(user.email)))).toMatchObject({ methods: ["password"], recoveryCodesLeft: 0 });
    await wasTold(user.email, /were removed/);
  }
});

test("where admins need a second factor, one without it can only enrol, and only that session gains by it", async () => {
  const [admin, member] = [await shop.user({ role: "admin" }), await shop.user()];
  const thief = await signedIn(logIn(admin.email));
  const elsewhere = admin.caller.via(gateway.isolates[1]);
  await ok(elsewhere.get(PRODUCTS));
  await shop.settings({ requireSecondFactorForAdmins: true });
  const refused = "403 SECOND_FACTOR_ENROLMENT_REQUIRED";
  for (const path of [PRODUCTS, "/api/entities", USERS, `${T}/sessions`])
    expect(await outcomeOf(elsewhere.get(path)), path).toBe(refused);
  expect(
    await outcomeOf(post("change-password", { current_password: PASSWORD, new_password: PASSWORD }, elsewhere)),
  ).toBe(refused);
  expect(await me(member)).toMatchObject({ restriction: null });

  const enrolled = await addTotp(admin);
  await ok(elsewhere.get(PRODUCTS));
  for (const answering of [
    thief.caller.get(PRODUCTS),
    thief.caller.post(`${T}/me/totp`),
    thief.caller.delete(`${T}/me/totp`),
  ])
    expect(await outcomeOf(answering)).toMatch(/^403/);
  await ok((await steps.logInWithTotp(enrolled)).caller.get(USERS));
  await ok(admin.caller.delete(`${T}/me/totp`));
  expect(await outcomeOf(elsewhere.get(PRODUCTS))).toBe(refused);
});

test("only owners change the owners' settings, and others may send them back", async () => {
  const path = `/api/auth/tenants/${shop.id}/settings`;
  const [admin, owner] = [await shop.user({ role: "admin" }), await shop.user({ role: "owner" })];
  await ok(admin.caller.put(path, await ok(admin.caller.get(path))));
  for (const change of [{ passkeyDomain: "shop.example" }, { requireSecondFactorForAdmins: true }]) {
    expect(await outcomeOf(admin.caller.put(path, change))).toBe("403 FORBIDDEN");
    expect(await ok(owner.caller.put(path, change))).toMatchObject(change);
  }
});
