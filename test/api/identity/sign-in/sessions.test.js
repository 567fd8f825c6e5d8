import { expect, test } from "vitest";
import { ok, times } from "../../../support/http.js";
import { DAY, HOUR, MINUTE, newEmail, outcomeOf, signInSteps, T } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { LOGIN, PASSWORD, PRODUCTS, READ_PRODUCTS, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ isolates: 2, skipsLeases: true });
const { post, signedIn, logIn, works, me, askReset } = signInSteps(gateway, shop);

const SESSIONS = `${T}/sessions`;
const elsewhere = ({ caller }) => ({ caller: caller.via(gateway.isolates[1]) });
const developerToken = ({ email }) => post("developer-token", { email, password: PASSWORD });
const whichWork = (...users) => Promise.all(users.map(works));

test("anybody can read which ways in a tenant offers", async () => {
  const methods = () => ok(shop.guest.get(`${T}/methods`));
  expect(await methods()).toMatchObject({ password: true, registration: false, emailCode: false, passkey: false });
  expect(await methods()).toMatchObject({ guest: false, providers: [] });
  await shop.settings({ emailCodeEnabled: true, passkeyDomain: "shop.example", passwordMinLength: 12 });
  expect(await methods()).toMatchObject({ emailCode: true, passkey: true, passwordMinLength: 12 });
});

test("a login gives a bearer token, with no cookie and no refresh token", async () => {
  const { headers, data } = await logIn((await shop.account()).email);
  expect([headers["set-cookie"], Object.keys(data)]).toEqual([undefined, ["token", "expiresAt", "user"]]);
});

test("a user sees their devices and ends one or all others, which holds in every isolate at once", async () => {
  const [user, stranger] = [await shop.user(), await shop.user()];
  const firefox = shop.guest.with({
    "User-Agent": "Mozilla/5.0 (Windows NT 10.0; rv:130.0) Gecko/20100101 Firefox/130.0",
  });
  const script = elsewhere(await signedIn(developerToken(user)));
  await gateway.advance(1000);
  const laptop = elsewhere(await signedIn(firefox.post(LOGIN, { email: user.email, password: PASSWORD })));
  const sessions = await ok(user.caller.get(SESSIONS));
  expect(sessions).toMatchObject([
    { method: "password", device: "Firefox on Windows", isCurrent: false },
    { method: "developer_token", isCurrent: false },
    { method: "password", device: null, isCurrent: true },
  ]);

  expect(await outcomeOf(stranger.caller.delete(`${SESSIONS}/${sessions[0].id}`))).toBe("404 NOT_FOUND");
  expect(await whichWork(user, laptop, script)).toEqual([true, true, true]);
  await ok(user.caller.delete(`${SESSIONS}/${sessions[0].id}`));
  expect(await whichWork(user, laptop, script)).toEqual([true, false, true]);
  await ok(user.caller.delete(SESSIONS));
  expect(await whichWork(user, script, stranger)).toEqual([true, false, true]);
});

test("a manager lists and ends the sessions of those whom they may edit, and the next read gets no record", async () => {
  const permissions = { entities: READ_PRODUCTS };
  const manager = await shop.user({ permissions: { ...permissions, canManageUsers: true } });
  const [member, admin] = [await shop.user({ permissions }), await shop.user({ role: "admin" })];
  await ok(elsewhere(member).caller.get(PRODUCTS));
  for (const method of ["GET", "DELETE"]) {
    expect(await outcomeOf(manager.caller.send(method, `${admin.path}/sessions`))).toBe("403 FORBIDDEN");
    await ok(manager.caller.send(method, `${member.path}/sessions`));
  }
  expect(await outcomeOf(elsewhere(member).caller.get(PRODUCTS))).toBe("401 UNAUTHORIZED");
});

test("a login lasts sessionHours, but a day at most for an admin, even one who was promoted since", async () => {
  expect(await outcomeOf(shop.admin.put(`/api/auth/tenants/${shop.id}/settings`, { sessionHours: 721 }))).toBe(
    "400 sessionHours",
  );
  await shop.settings({ sessionHours: 720 });
  const [member, promoted, owner] = [await shop.user(), await shop.user(), await shop.user({ role: "owner" })];
  const script = await signedIn(developerToken(owner));
  await ok(shop.admin.patch(promoted.path, { role: "admin" }));
  await gateway.advance(DAY - MINUTE);
  expect(await whichWork(member, promoted, owner, script)).toEqual([true, true, true, true]);
  await gateway.advance(MINUTE);
  expect(await whichWork(member, promoted, owner, script)).toEqual([true, false, false, true]);
  await gateway.advance(29 * DAY);
  expect(await whichWork(member, script)).toEqual([false, true]);
});

test("an idle login ends for good, use in any isolate keeps it, and a developer token may lie idle", async () => {
  await shop.settings({ sessionIdleHours: 1 });
  const [busy, idle] = [await shop.user(), await shop.user()];
  const script = await signedIn(developerToken(idle));
  expect(await whichWork(busy, idle)).toEqual([true, true]);
  await gateway.advance(40 * MINUTE);
  const usedAt = gateway.now();
  await works(elsewhere(busy));
  const lastUse = async () => Date.parse((await ok(shop.admin.get(`${busy.path}/sessions`)))[0].lastUsedAt);
  await expect.poll(lastUse).toBeGreaterThanOrEqual(usedAt);
  await gateway.advance(40 * MINUTE);
  expect(await whichWork(busy, idle, script)).toEqual([true, false, true]);
  await shop.settings({ sessionIdleHours: null });
  expect(await works(elsewhere(idle))).toBe(false);
});

test("last use is written rarely", async () => {
  const user = await shop.user();
  await gateway.advance(HOUR);
  const lastUse = async () => Date.parse((await ok(user.caller.get(SESSIONS)))[0].lastUsedAt);
  await expect.poll(lastUse).toBeGreaterThan(gateway.now() - MINUTE);
  const noted = await lastUse();
  await gateway.advance(MINUTE);
  await times(3, () => works(user));
  expect(await lastUse()).toBe(noted);
});

test("without developerTokensEnabled, only owners and admins get one", async () => {
  await shop.settings({ developerTokensEnabled: false });
  const outcomes = [];
  for (const role of ["owner", "admin", "member"])
    outcomes.push(await outcomeOf(developerToken(await shop.account({ role }))));
  expect(outcomes).toEqual(["200", "200", "403 FORBIDDEN"]);
});

test("passwordMinLength holds for every new password, and for no old one", async () => {
  const user = await shop.user();
  await shop.settings({
    passwordMinLength: PASSWORD.length + 1,
    selfRegistrationEnabled: true,
    passwordResetEnabled: true,
  });
  const account = { name: "New", email: newEmail(), password: PASSWORD };
  const { token } = await ok(shop.admin.post("/api/invitations"));
  const attempts = [
    post("register", account),
    shop.admin.post(USERS, account),
    shop.guest.post("/auth/invite/accept", { ...account, token }),
    shop.admin.patch(user.path, { password: PASSWORD }),
    shop.admin.put(`${user.path}/password`, { password: PASSWORD }),
    shop.admin.patch(`${user.path}/reset-password`, { new_password: PASSWORD }),
    post("change-password", { current_password: PASSWORD, new_password: PASSWORD }, user.caller),
    post("reset-password", { token: await askReset(user.email), new_password: PASSWORD }),
  ];
  for (const attempt of attempts) expect(await outcomeOf(attempt)).toMatch(/^400 (new_)?password$/);
  await ok(logIn(user.email));
});

test("a user changes their own name and nothing else, and a manager finds them by id", async () => {
  const user = await shop.user();
  await ok(user.caller.patch(`${T}/me`, { name: "Ana" }));
  for (const more of [{ email: newEmail() }, { role: "owner" }, { metadata: {} }])
    expect(await outcomeOf(user.caller.patch(`${T}/me`, { name: "Bo", ...more }))).toMatch(/^400/);
  expect(await me(user)).toMatchObject({ name: "Ana", emailVerified: false, methods: ["password"] });
  await shop.account();
  for (const search of [user.id, user.id.slice(0, 8)])
    expect(await ok(shop.admin.get(`${USERS}?search=${search}`))).toMatchObject([{ id: user.id }]);
});
