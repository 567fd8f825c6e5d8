import { decodeJwt, SignJWT, UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../support/http.js";
import { SECRETS } from "../../support/runtime.js";
import { useGateway } from "../../support/suite.js";
import { createWorkspace, LOGIN, PASSWORD, USERS } from "../../support/workspace.js";

const { gateway, shop } = await useGateway({ cheapHashes: false });
const MINUTE = 60_000;

const me = (token) => statusOf(gateway.visitor.as(token).get("/api/auth/me"));
const attempt = (email, password, address = "203.0.113.1") =>
  shop.guest.with({ "CF-Connecting-IP": address }).post(LOGIN, { email, password });

test("an unknown email, a wrong password and an inactive user look the same", async () => {
  const [user, inactive] = [await shop.account(), await shop.account()];
  await ok(shop.admin.patch(`${USERS}/${inactive.id}`, { isActive: false }));
  const answers = [
    await attempt("nobody@example.com", PASSWORD),
    await attempt(user.email, "x"),
    await attempt(inactive.email, PASSWORD),
  ];
  expect(new Set(answers.map(({ status, error }) => `${status} ${error.message}`))).toEqual(
    new Set(["401 The email or the password is wrong."]),
  );
});

test("emails and passwords are normalised, and a password has 8 to 256 characters", async () => {
  await shop.account({ email: "Zoë@Example.com", password: "contraseña".normalize("NFC") });
  expect(await statusOf(attempt(" ZOË@example.com".normalize("NFD"), "contraseña".normalize("NFD")))).toBe(200);
  const create = (fields) =>
    statusOf(shop.admin.post(USERS, { name: "A", email: "a@example.com", password: PASSWORD, ...fields }));
  expect(await create({ email: "zoe\u0308@example.com" })).toBe(409);
  for (const password of ["🔑".repeat(7), "e\u0301".repeat(7), "x".repeat(257)])
    expect(await create({ password })).toBe(400);
  for (const email of ["a", "a@b.c\r\nBcc: d@e.f", "a@b.c,d@e.f"]) expect(await create({ email })).toBe(400);
  expect(await create({ metadata: { id: 2 ** 60 } })).toBe(400);
  expect(await create({ password: "🔑".repeat(256), metadata: { team: ["a"] } })).toBe(201);
});

test("on login a public key only names the tenant", async () => {
  const { email } = await shop.account();
  const { caller } = await shop.publicKey({}, { allowedOrigins: ["https://a.example"] });
  expect(await statusOf(caller.with({ Origin: "https://b.example" }).post(LOGIN, { email, password: PASSWORD }))).toBe(
    200,
  );
  expect((await gateway.visitor.post(LOGIN, { email, password: PASSWORD })).error.code).toBe("TENANT_REQUIRED");
});

test("logging out ends that token alone, and a token ends after 24 hours", async () => {
  const user = await shop.user();
  const second = await shop.login(user.email);
  await ok(user.caller.post("/api/auth/tenant/logout"));
  expect([await me(user.token), await me(second)]).toEqual([401, 200]);
  await gateway.advance(24 * 60 * MINUTE);
  expect(await me(second)).toBe(401);
});

test("a password change ends earlier tokens and accepts later ones, even within one second", async () => {
  const user = await shop.user();
  const before = await shop.login(user.email);
  const change = (current_password) =>
    user.caller.post("/api/auth/tenant/change-password", { current_password, new_password: "a new password" });
  expect(await statusOf(change("not the password"))).toBe(401);
  await ok(change(PASSWORD));
  const after = await shop.login(user.email, "a new password");
  expect([await me(before), await me(user.token), await me(after)]).toEqual([401, 200, 200]);

  const withTimesOf = (token, { iat, exp }) => sign({ ...decodeJwt(token), iat, exp });
  expect([
    await me(await withTimesOf(before, decodeJwt(after))),
    await me(await withTimesOf(after, decodeJwt(before))),
  ]).toEqual([401, 200]);
});

test.each([
  ["a password set by an admin", "/reset-password", { new_password: "a new password" }],
  ["a password in an edit", "", { password: "a new password" }],
  ["deactivation", "", { isActive: false }],
])("%s ends every token for good", async (_, suffix, body) => {
  const user = await shop.user();
  await ok(shop.admin.patch(user.path + suffix, body));
  await ok(shop.admin.patch(user.path, { isActive: true }));
  expect(await me(user.token)).toBe(401);
});

function sign(claims, { alg = "HS256", secret = SECRETS.JWT_SECRET } = {}) {
  return new SignJWT(claims).setProtectedHeader({ alg }).sign(Buffer.from(secret));
}

test("unsigned, expired, altered and re-purposed tokens are 401", async () => {
  const [user, bot, stranger] = [await shop.user(), await shop.bot(), await (await createWorkspace(gateway)).user()];
  const claims = decodeJwt(user.token);
  const [head, , signature] = user.token.split(".");
  const unverifiable = {
    unsigned: new UnsecuredJWT(claims).encode(),
    "another secret": await sign(claims, { secret: "x".repeat(32) }),
    "another algorithm": await sign(claims, { alg: "HS512" }),
    "altered claims": [
      head,
      Buffer.from(JSON.stringify({ ...claims, exp: claims.exp + 1 })).toString("base64url"),
      signature,
    ].join("."),
    "the signature's spare bits": user.token.replace(/.$/, (last) => String.fromCharCode(last.charCodeAt(0) + 1)),
    expired: await sign({ ...claims, exp: 1 }),
    "no expiry": await sign({ ...claims, exp: undefined }),
    "no audience": await sign({ ...claims, aud: undefined }),
  };
  const { d1 } = await gateway.countCalls(async () => {
    for (const [what, token] of Object.entries(unverifiable)) expect(await me(token), what).toBe(401);
  });
  expect(d1).toBe(0);
  expect(await me(await sign({ ...claims, aud: decodeJwt(bot.token).aud }))).toBe(401);
  expect(await me(await sign({ ...decodeJwt(bot.token), aud: claims.aud }))).toBe(401);
  expect(await me(await sign({ ...claims, sub: stranger.id }))).toBe(401);
  expect(await me(await sign(claims))).toBe(200);
});

test("parallel guesses get ten tries per email and address, where an IPv6 address is its /64", async () => {
  const { email } = await shop.account();
  expect(tally(await times(30, (index) => attempt(email, "wrong", `2001:db8::${index + 1}`)))).toEqual({
    401: 10,
    429: 20,
  });
  const refused = await attempt(email, PASSWORD, "2001:0DB8:0:0:1::");
  expect(refused.status).toBe(429);
  expect(Number(refused.headers["retry-after"])).toBeGreaterThan(14 * 60);
  expect(await statusOf(attempt(email, PASSWORD, "2001:db8:0:1::1"))).toBe(200);
  await gateway.advance(15 * MINUTE);
  expect(await statusOf(attempt(email, PASSWORD, "2001:db8::1"))).toBe(200);
});

test("a success clears the count of guesses", async () => {
  const { email } = await shop.account();
  await times(9, () => attempt(email, "wrong"));
  await ok(attempt(email, PASSWORD));
  expect(tally(await times(2, () => attempt(email, "wrong")))).toEqual({ 401: 2 });
});

test("one address gets 60 attempts a minute, and one email 100 an hour", async () => {
  expect(tally(await times(60, () => attempt("first@example.com", "wrong")))).toEqual({ 401: 10, 429: 50 });
  expect(await statusOf(attempt("second@example.com", "wrong"))).toBe(429);
  expect(tally(await times(95, (index) => attempt("first@example.com", "wrong", `198.51.100.${index}`)))).toEqual({
    401: 90,
    429: 5,
  });
});
