import { beforeEach, expect, test } from "vitest";
import { ok, tally, times } from "../../../support/http.js";
import { HOUR, MINUTE, newEmail, otherThan, outcomeOf, signInSteps, T } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { createWorkspace, PASSWORD, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ isolates: 2, skipsLeases: true });
const { post, askCode, confirm, byCode, signedIn, me, logIn, mailsTo, wasTold, verify } = signInSteps(gateway, shop);

beforeEach(() => shop.settings({ emailCodeEnabled: true }));

test("a code signs a user in and verifies their address, but only where the tenant has switched codes on", async () => {
  const { id, email } = await shop.account();
  const asked = await askCode(email);
  expect(Date.parse(asked.expiresAt) - gateway.now()).toBeCloseTo(10 * MINUTE, -4.5);
  const user = await signedIn(confirm({ ...asked, code: ` ${asked.code.replace(/\d{4}/, "$& ")}` }));
  expect(await me(user)).toMatchObject({ id, emailVerified: true, methods: ["password", "code"] });

  const pending = await askCode(email);
  await shop.settings({ emailCodeEnabled: false });
  for (const answering of [confirm(pending), post("code", { email }), post("me/email", { email }, user.caller)])
    expect(await outcomeOf(answering)).toBe("403 FORBIDDEN");
});

test("a newcomer registers by code with the newcomers' role and no password, and can set one", async () => {
  const role = await shop.role({});
  await shop.settings({ selfRegistrationEnabled: true, selfRegistrationRoleId: role.id });
  const email = newEmail();
  const user = await signedIn(confirm(await askCode(email), undefined, { name: "Ana" }));
  expect(await ok(shop.admin.get(`${USERS}/${user.id}`))).toMatchObject({
    name: "Ana",
    role: "member",
    roles: [{ id: role.id }],
    emailVerified: true,
    methods: ["code"],
  });
  expect(await outcomeOf(logIn(email))).toBe("401 UNAUTHORIZED");
  await ok(post("change-password", { new_password: PASSWORD }, user.caller));
  await ok(logIn(email));
  expect(await outcomeOf(post("change-password", { new_password: PASSWORD }, user.caller))).toBe(
    "400 current_password",
  );
});

test("two codes of one newcomer that are confirmed at once both sign in to the one account", async () => {
  await shop.settings({ selfRegistrationEnabled: true });
  const email = newEmail();
  const asked = [await askCode(email), await askCode(email)];
  const users = await gateway.withFaults({ d1: { delayMs: 20 } }, () => times(2, (n) => signedIn(confirm(asked[n]))));
  expect(users[0].id).toBe(users[1].id);
});

test("no answer tells whether an address has an account, and only an active user is mailed", async () => {
  const [active, inactive] = [await shop.account(), await shop.account()];
  await ok(shop.admin.patch(`${USERS}/${inactive.id}`, { isActive: false }));
  const emails = [newEmail(), inactive.email, active.email];
  const seen = [];
  for (const email of emails) {
    const { status, text, data } = await post("code", { email });
    const { error } = await confirm({ handle: data.handle, code: "0" });
    seen.push([status, text.length, error.message]);
  }
  expect(seen).toEqual([seen[0], seen[0], seen[0]]);
  await wasTold(active.email, /code/);
  expect([await mailsTo(emails[0]), await mailsTo(emails[1])]).toEqual([[], []]);
  await ok(gateway.withFaults({ mail: "throw" }, () => post("code", { email: active.email })));
});

test("a code works once, with its own handle, in its own tenant, for its own purpose, and for ten minutes", async () => {
  const other = await createWorkspace(gateway);
  await other.settings({ emailCodeEnabled: true, selfRegistrationEnabled: true });
  const { email } = await shop.account();
  const [mine, theirs] = [await askCode(email), await askCode(email)];
  expect((await mailsTo(email))[0].text).not.toMatch(new RegExp(`${mine.handle}|https?:`));
  expect(await outcomeOf(confirm({ ...theirs, code: mine.code }))).toBe("400 code");
  expect(await outcomeOf(confirm(mine, other.guest))).toBe("400 handle");
  expect(await outcomeOf(post("second-factor", { ticket: mine.handle, code: mine.code }))).toBe("400 ticket");

  await gateway.advance(9 * MINUTE);
  const race = () => times(5, (n) => confirm(mine, shop.guest.via(gateway.isolates[n % 2])));
  expect(tally(await gateway.withFaults({ d1: { delayMs: 20 } }, race))).toEqual({ 200: 1, 400: 4 });
  await gateway.advance(MINUTE);
  expect(await outcomeOf(confirm(theirs))).toBe("400 handle");
});

test("a code has five tries, even in parallel, and resending does not renew the account's", async () => {
  const { email } = await shop.account();
  const guess = (asked, count) => times(count, () => outcomeOf(confirm({ ...asked, code: otherThan(asked.code) })));
  for (let round = 0; round < 4; round++) {
    if (round === 3) await gateway.advance(15 * MINUTE);
    const asked = await askCode(email);
    expect((await guess(asked, 7)).filter((outcome) => outcome === "400 code")).toHaveLength(5);
    expect(await outcomeOf(confirm(asked))).toBe("400 handle");
  }
  expect(await outcomeOf(byCode(email))).toBe("429 RATE_LIMITED");
  await gateway.advance(HOUR);
  await ok(byCode(email));
});

test("guesses at an email address's codes are capped for the day too", async () => {
  const { email } = await shop.account();
  for (let round = 0; round < 12; round++) {
    const asked = await askCode(email);
    await times(5, () => confirm({ ...asked, code: otherThan(asked.code) }));
    await gateway.advance(HOUR);
  }
  expect(await outcomeOf(byCode(email))).toBe("429 RATE_LIMITED");
  await gateway.advance(12 * HOUR);
  await ok(byCode(email));
});

test("codes are capped per email address in either spelling, and per IP address", async () => {
  const spellings = ["ana@bücher.example", "ana@xn--bcher-kva.example"];
  expect(tally(await times(5, (n) => post("code", { email: spellings[n % 2] })))).toEqual({ 200: 3, 429: 2 });
  await gateway.advance(15 * MINUTE);
  await ok(post("code", { email: spellings[0] }));
  expect(tally(await times(31, () => shop.guest.post(`${T}/code`, { email: newEmail() })))).toEqual({
    200: 30,
    429: 1,
  });
});

test("a user changes their address with a code to the new one and their own token, and the old one is told", async () => {
  const [user, stranger, email] = [await shop.user(), await shop.user(), newEmail()];
  const asked = await askCode(email, user.caller);
  expect(await me(user)).toMatchObject({ email: user.email, emailVerified: false });
  for (const caller of [shop.guest, stranger.caller])
    expect(await outcomeOf(confirm(asked, caller))).toBe("400 handle");
  const changed = await signedIn(confirm(asked, user.caller));
  expect(await me(changed)).toMatchObject({ id: user.id, email, emailVerified: true });
  expect(await ok(changed.caller.get(`${T}/sessions`))).toHaveLength(1);
  await wasTold(user.email, /email address was changed/);

  // Only whoever reads that mailbox learns that it is taken.
  expect(await outcomeOf(confirm(await askCode(stranger.email, user.caller), user.caller))).toBe("409 CONFLICT");
});

test("a change of address by an admin clears the verification, and changing it back does not restore it", async () => {
  const user = await shop.user();
  await verify(user);
  const patch = async (email) => (await ok(shop.admin.patch(user.path, { email }))).emailVerified;
  expect([await patch(user.email), await patch(newEmail()), await patch(user.email)]).toEqual([true, false, false]);
  expect(await outcomeOf(shop.admin.patch(user.path, { emailVerified: true }))).toMatch(/^400/);
});

test("a code is not mailed to a domain that is only the start of the address's", async () => {
  await shop.settings({ selfRegistrationEnabled: true });
  const email = newEmail();
  for (const rest of ["#", "/", "?"]) await post("code", { email: `${email}${rest}.shop.example` });
  await askCode(email);
  expect(await mailsTo(email)).toHaveLength(1);
});
