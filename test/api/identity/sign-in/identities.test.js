import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../../support/http.js";
import { flowSteps, RETURN_TO } from "../../../support/oidc.js";
import { MINUTE, newEmail, outcomeOf, PASSKEY_SETTINGS, PROVIDERS, signInSteps, T } from "../../../support/sign-in.js";
import { startStandIn } from "../../../support/stand-in-provider.js";
import { useGateway } from "../../../support/suite.js";
import { startTokenIssuer } from "../../../support/token-issuer.js";
import { createWorkspace, ORDERS, PASSWORD, PRODUCTS, SHOPPER, USERS, unique } from "../../../support/workspace.js";

// What holds for an outside identity, whichever kind of provider it comes by. Outside tokens are the shortest way to one.

const vars = { ALLOW_LOOPBACK_PROVIDERS: "true" };
const { gateway, shop } = await useGateway({ isolates: 2, skipsLeases: true, vars });
const [issuer, standIn] = [await startTokenIssuer(gateway.now), await startStandIn(gateway)];
afterAll(() => Promise.all([issuer.stop(), standIn.stop()]));

const steps = signInSteps(gateway, shop);
const { post, signedIn, me, works, wasTold, logIn } = steps;

const IDENTITIES = `${T}/me/identities`;
const addProvider = (fields, { admin } = shop) =>
  ok(admin.post(PROVIDERS, issuer.provider({ trustsEmail: true, ...fields })));
const editProvider = (changes) => ok(shop.admin.patch(`${PROVIDERS}/outside`, changes));

beforeEach(async () => {
  await shop.settings({ selfRegistrationEnabled: true, emailCodeEnabled: true, passwordResetEnabled: true });
  await addProvider();
});

const person = (email, vouched = true) => ({ sub: unique("sub"), email, email_verified: vouched });
const arrive = (claims, options) => steps.exchange(issuer, claims, options);
const link = ({ caller }, claims) => arrive(claims, { caller, link: true });
const idOf = async (answering) => (await ok(answering)).user.id;
const identitiesOf = ({ id }) => ok(shop.admin.get(`${USERS}/${id}/identities`));
const elsewhere = ({ caller }) => ({ caller: caller.via(gateway.isolates[1]) });
const atOnce = (count, send) => gateway.withFaults({ d1: { delayMs: 20 } }, () => times(count, send));

async function verifiedUser(fields) {
  const user = await shop.user(fields);
  await steps.verify(user);
  return user;
}

describe("who somebody is", () => {
  test("the tenant, the issuer and the subject say it, and never the email address", async () => {
    const ana = person(newEmail());
    const first = await signedIn(arrive(ana));
    const someoneElse = await verifiedUser();
    expect((await ok(arrive({ ...ana, email: someoneElse.email }))).user).toMatchObject({ email: ana.email });

    await addProvider({ slug: "other", issuer: "another issuer" });
    const other = await createWorkspace(gateway);
    await addProvider({ roleId: (await other.role({})).id }, other);
    const ids = [
      await idOf(arrive({ sub: ana.sub.toUpperCase() })),
      await idOf(arrive({ sub: ana.sub, iss: "another issuer" }, { slug: "other" })),
      await idOf(arrive(ana, { caller: other.guest })),
    ];
    expect(new Set([first.id, ...ids]).size).toBe(4);
  });

  test("first sign-ins at once make one user", async () => {
    const ana = person(newEmail());
    expect(new Set(await atOnce(3, () => idOf(arrive(ana)))).size).toBe(1);
    expect(await ok(shop.admin.get(USERS))).toHaveLength(1);
  });

  test("an address that both sides have proved leads to its account, whose user is told", async () => {
    const user = await verifiedUser();
    expect(await idOf(arrive(person(user.email.toUpperCase())))).toBe(user.id);
    await wasTold(user.email, /added as a way to sign in/);
    await ok(logIn(user.email));
  });

  test("any other address does not, and a closed shop does not tell that it has an account", async () => {
    await addProvider({ slug: "untrusted", trustsEmail: false });
    const [user, kate, inactive] = [
      await verifiedUser(),
      await verifiedUser({ email: "kate@example.com" }),
      await verifiedUser(),
    ];
    await ok(shop.admin.patch(inactive.path, { isActive: false }));
    const attempts = [
      [user, person(user.email, false)],
      [user, person(user.email), { slug: "untrusted" }],
      [kate, person("\u212Aate@example.com")],
    ];
    const byRole = await verifiedUser();
    const { id: roleId } = await shop.role({}, { canManageSettings: true });
    await ok(shop.admin.post(`/api/roles/users/${byRole.id}/roles`, { roleId }));
    const others = [inactive, byRole, await shop.account()];
    for (const fields of [{ role: "owner" }, { role: "admin" }, { permissions: { canManageUsers: true } }])
      others.push(await verifiedUser(fields));

    for (const [holder, ...how] of [...attempts, ...others.map((each) => [each, person(each.email)])]) {
      expect(await outcomeOf(arrive(...how)), JSON.stringify(how)).toBe("409 CONFLICT");
      expect(await identitiesOf(holder)).toEqual([]);
    }
    await shop.settings({ selfRegistrationEnabled: false });
    const [known, unknown] = [await arrive(person(user.email, false)), await arrive(person(newEmail(), false))];
    expect([known.status, known.error.message]).toEqual([403, unknown.error.message]);
  });
});

describe("newcomers", () => {
  test("the provider's role admits them to a closed shop, under its row and field rules", async () => {
    await shop.settings({ selfRegistrationEnabled: false });
    expect(await outcomeOf(arrive(person()))).toBe("403 FORBIDDEN");
    await editProvider({ roleId: (await shop.role(SHOPPER)).id });
    await shop.record({ published: true, cost_price: 4 });
    await shop.record({ customerId: "another" }, "orders");

    const { caller } = await signedIn(arrive(person()));
    const { id } = await ok(caller.post(ORDERS, { items: ["mug"] }));
    expect((await ok(caller.get(ORDERS))).items).toMatchObject([{ id }]);
    expect((await ok(caller.get(PRODUCTS))).items[0]).not.toHaveProperty("cost_price");
  });

  test("only a vouched address is verified, and one without an address needs none", async () => {
    await shop.settings({ requireVerifiedEmail: true });
    const newcomer = async (...how) => me(await signedIn(arrive(person(...how))));
    expect(await newcomer(newEmail())).toMatchObject({ emailVerified: true, restriction: null });
    expect(await newcomer(newEmail(), false)).toMatchObject({
      emailVerified: false,
      restriction: "EMAIL_NOT_VERIFIED",
    });
    for (const email of [undefined, "no address", "taken@users.invalid"]) {
      const { id, ...user } = await newcomer(email);
      const expected = { email: `${id}@users.invalid`, emailVerified: false, restriction: null, methods: ["provider"] };
      expect(user).toMatchObject(expected);
    }
  });

  test("a guest keeps their id, or is named if the identity has an account", async () => {
    await shop.settings({ guestRoleId: (await shop.role(SHOPPER)).id });
    const [first, second, ana] = [await signedIn(post("guest")), await signedIn(post("guest")), person()];
    expect(await outcomeOf(link(first, ana))).toBe("403 FORBIDDEN");
    const user = await signedIn(arrive(ana, first));
    expect(await me(user)).toMatchObject({ id: first.id, isGuest: false, role: "viewer" });
    expect(await works(first)).toBe(false);
    expect(await ok(arrive(ana, second))).toMatchObject({ user: { id: first.id }, guestId: second.id });
  });
});

describe("the first proof of a mailbox", () => {
  const byReset = async (email) =>
    post("reset-password", { token: await steps.askReset(email), new_password: PASSWORD });

  test.each([
    ["a code", steps.byCode],
    ["a reset link", byReset],
  ])("by %s removes the identities that somebody else left there", async (_, prove) => {
    const claims = person(newEmail(), false);
    const squatter = await signedIn(arrive(claims));
    await ok(prove(claims.email));
    expect([await identitiesOf(squatter), await works(squatter)]).toEqual([[], false]);
    expect(await statusOf(arrive(claims))).toBe(409);
    await wasTold(claims.email, /ways to sign in were removed/);
  });

  test("by a provider keeps that identity, and nothing else that was set before", async () => {
    const squatter = await steps.register();
    const claims = person(squatter.email, false);
    for (const each of [claims, person()]) await ok(link(squatter, each));
    await steps.addTotp(squatter);

    const owner = await signedIn(arrive({ ...claims, email_verified: true }));
    expect(await me(owner)).toMatchObject({ id: squatter.id, emailVerified: true, methods: ["code", "provider"] });
    expect([await identitiesOf(owner), await works(squatter)]).toMatchObject([[{ subject: claims.sub }], false]);
    await wasTold(squatter.email, /ways to sign in were removed/);
  });

  test("removes nothing from within the account, or where an admin chose the address", async () => {
    const [registered, chosen] = [await steps.register(), await shop.user()];
    await ok(link(registered, person(newEmail())));
    expect((await me(registered)).emailVerified).toBe(false);
    await ok(link(registered, person(registered.email)));
    await ok(link(chosen, person()));
    await ok(steps.byCode(chosen.email));
    for (const user of [registered, chosen])
      expect(await me(user)).toMatchObject({ emailVerified: true, methods: ["password", "code", "provider"] });
  });
});

describe("linking and unlinking", () => {
  const unlink = ({ caller }, { id }) => caller.delete(`${IDENTITIES}/${id}`);

  test("staff link from within their account, but nobody takes another's identity", async () => {
    const [admin, other, claims] = [await shop.user({ role: "admin" }), await shop.user(), person()];
    for (const _ of ["once", "again"]) await ok(link(admin, claims));
    expect(await idOf(arrive(claims))).toBe(admin.id);
    expect(await outcomeOf(link(other, claims))).toBe("409 CONFLICT");
    const identities = await ok(admin.caller.get(IDENTITIES));
    expect(identities).toMatchObject([{ provider: "outside", issuer: issuer.issuer, subject: claims.sub }]);
    expect(await statusOf(unlink(other, identities[0]))).toBe(404);

    await shop.settings({ requireSecondFactorForAdmins: true });
    expect(await outcomeOf(link(admin, person()))).toBe("403 SECOND_FACTOR_ENROLMENT_REQUIRED");
  });

  test("both need a recent sign-in, which neither an exchange nor a link is", async () => {
    const [user, claims] = [await shop.user(), person()];
    await gateway.advance(9 * MINUTE);
    const linked = await signedIn(link(user, claims));
    await gateway.advance(MINUTE);
    const [identity] = await identitiesOf(user);
    for (const stale of [linked, await signedIn(arrive(claims))])
      for (const answering of [link(stale, person()), unlink(stale, identity)])
        expect(await outcomeOf(answering)).toBe("403 RECENT_SIGN_IN_REQUIRED");
  });

  test("unlinking ends the sessions and tickets that the identity gave, through whichever provider", async () => {
    await addProvider({ slug: "twin" });
    const [user, claims] = [await shop.user(), person()];
    await ok(link(user, claims));
    const sessions = [await signedIn(arrive(claims)), await signedIn(arrive(claims, { slug: "twin" }))].map(elsewhere);
    const [code] = (await steps.addTotp(user)).recoveryCodes;
    const ticket = await steps.ticketOf(arrive(claims));
    expect(await Promise.all(sessions.map(works))).toEqual([true, true]);

    await ok(unlink(user, (await identitiesOf(user))[0]));
    expect(await Promise.all([user, ...sessions].map(works))).toEqual([true, false, false]);
    expect(await outcomeOf(post("second-factor", { ticket, code }))).toBe("400 ticket");
    await wasTold(user.email, /provider was removed/);
  });

  test("the last way in stays, even if it is removed at the same time as the last but one", async () => {
    const user = await signedIn(steps.byCode(newEmail()));
    await shop.settings({ emailCodeEnabled: false, ...PASSKEY_SETTINGS });
    for (const claims of [person(), person()]) await ok(link(user, claims));
    const identities = await identitiesOf(user);
    expect(tally(await atOnce(2, (n) => unlink(user, identities[n])))).toEqual({ 200: 1, 409: 1 });

    const [[last], { passkey }] = [await identitiesOf(user), await steps.addPasskey(user)];
    const paths = [`${IDENTITIES}/${last.id}`, `${T}/me/passkeys/${passkey.id}`];
    expect(tally(await atOnce(2, (n) => user.caller.delete(paths[n])))).toEqual({ 200: 1, 409: 1 });
  });

  test("an identity whose provider is gone is no way in, and a mailed code is one", async () => {
    const user = await signedIn(steps.byCode(newEmail()));
    await addProvider({ slug: "gone" });
    await ok(link(user, person()));
    await ok(arrive(person(), { slug: "gone", caller: user.caller, link: true }));
    await ok(shop.admin.delete(`${PROVIDERS}/gone`));
    const [working] = await identitiesOf(user);
    await shop.settings({ emailCodeEnabled: false });
    expect(await statusOf(unlink(user, working))).toBe(409);
    await shop.settings({ emailCodeEnabled: true });
    await ok(unlink(user, working));
  });
});

describe("revocation", () => {
  test.each(
    Object.entries({
      "deleting the provider": () => ok(shop.admin.delete(`${PROVIDERS}/outside`)),
      "another issuer": () => editProvider({ issuer: "another" }),
      "other keys": () => editProvider({ jwksUrl: `${issuer.url}/other-keys` }),
      "another audience": () => editProvider({ audience: "another" }),
      "other parties": () => editProvider({ authorizedParties: ["another"] }),
    }),
  )("%s ends its sessions on every isolate, and the sign-ins that wait for a second factor", async (_, change) => {
    const [user, claims] = [await shop.user(), person()];
    await ok(link(user, claims));
    const session = elsewhere(await signedIn(arrive(claims)));
    await editProvider({ name: "Renamed", audience: "shop", authorizedParties: [] });
    const [code] = (await steps.addTotp(user)).recoveryCodes;
    const ticket = await steps.ticketOf(arrive(claims));
    expect(await works(session)).toBe(true);

    await change();
    expect([await works(session), await works(user)]).toEqual([false, true]);
    expect(await statusOf(post("second-factor", { ticket, code }))).toBe(401);
  });

  test("a user outlives their provider and comes back with another for its issuer, unless deactivated", async () => {
    const claims = person();
    const user = await signedIn(arrive(claims));
    await ok(shop.admin.delete(`${PROVIDERS}/outside`));
    await addProvider({ slug: "again" });
    expect(await idOf(arrive(claims, { slug: "again" }))).toBe(user.id);
    expect(await identitiesOf(user)).toMatchObject([{ provider: "again" }]);
    await ok(shop.admin.patch(`${USERS}/${user.id}`, { isActive: false }));
    expect(await outcomeOf(arrive(claims, { slug: "again" }))).toBe("403 FORBIDDEN");
  });
});

describe("through a provider's flow", () => {
  const { returnFrom, finish } = flowSteps(gateway, shop);
  const ticketFor = (claims, caller) => returnFrom(standIn, "oidc", claims, caller);

  beforeEach(async () => {
    await shop.settings({ returnUrls: [RETURN_TO], guestRoleId: (await shop.role(SHOPPER)).id });
    await standIn.addTo(shop.admin, "oidc", { trustsEmail: true });
  });

  test("a guest keeps their id, or is named after the second factor", async () => {
    const [first, second, ana] = [await signedIn(post("guest")), await signedIn(post("guest")), person(newEmail())];
    const user = await signedIn(finish(await ticketFor(ana, first.caller)));
    expect([user.id, await works(first)]).toEqual([first.id, false]);
    const [code] = (await steps.addTotp(user)).recoveryCodes;
    const ticket = await steps.ticketOf(finish(await ticketFor(ana, second.caller)));
    expect(await ok(post("second-factor", { ticket, code }))).toMatchObject({ guestId: second.id });
  });

  test.each([
    ["password", () => PASSWORD],
    ["email", newEmail],
  ])("a new %s ends a ticket, whether the identity is linked or about to be", async (field, value) => {
    const [user, linked] = [await verifiedUser(), person()];
    await ok(finish(await ticketFor(linked, user.caller)));
    const tickets = [await ticketFor(linked), await ticketFor(person(user.email))];
    await ok(shop.admin.patch(user.path, { [field]: value() }));
    for (const ticket of tickets) expect(await outcomeOf(finish(ticket))).toBe("400 ticket");
  });

  test("a link that somebody began before the mailbox's owner came is void", async () => {
    const squatter = await steps.register();
    const ticket = await ticketFor(person(), squatter.caller);
    await ok(steps.byCode(squatter.email));
    expect([await statusOf(finish(ticket)), await identitiesOf(squatter)]).toEqual([400, []]);
  });
});

test("whoever may edit a user can unlink an identity that a thief added, which ends the thief's session", async () => {
  const [owner, manager] = [
    await shop.user({ role: "owner" }),
    await shop.user({ permissions: { canManageUsers: true } }),
  ];
  const thief = person(newEmail());
  await ok(link(owner, thief));
  const stolen = await signedIn(arrive(thief));
  const path = `${owner.path}/identities/${(await identitiesOf(owner))[0].id}`;
  expect(await statusOf(manager.caller.delete(path))).toBe(403);
  await gateway.advance(11 * MINUTE);
  expect(await outcomeOf(owner.caller.delete(path))).toBe("403 RECENT_SIGN_IN_REQUIRED");
  await ok(shop.admin.delete(path));
  expect([await works(elsewhere(stolen)), await identitiesOf(owner)]).toEqual([false, []]);
  expect(await idOf(arrive(thief))).not.toBe(owner.id);
});
