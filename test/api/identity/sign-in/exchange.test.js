import { UnsecuredJWT } from "jose";
import { afterEach, beforeEach, expect, test } from "vitest";
import { ok } from "../../../support/http.js";
import { fromNewAddress, HOUR, MINUTE, newEmail, outcomeOf, signInSteps, T } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { newSigningKey, startTokenIssuer } from "../../../support/token-issuer.js";
import { createWorkspace, ORDERS, SHOPPER } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ skipsLeases: true, vars: { ALLOW_LOOPBACK_PROVIDERS: "true" } });
const { post, signedIn, me, works, verify, addTotp, nextTotp, ticketOf } = signInSteps(gateway, shop);

const EXCHANGE = "providers/outside/exchange";
const PROVIDERS = "/api/auth/providers";
const REFUSED = "401 UNAUTHORIZED";

let issuer;
beforeEach(async () => {
  issuer = await startTokenIssuer(gateway.now);
  await ok(shop.admin.post(PROVIDERS, issuer.provider({ roleId: (await shop.role(SHOPPER)).id })));
});
afterEach(() => issuer.stop());

const configure = (fields) => ok(shop.admin.patch(`${PROVIDERS}/outside`, fields));
const exchange = async (claims, signing) => post(EXCHANGE, { token: await issuer.sign(claims, signing) });
const exchangeAs = async ({ caller }, more) => post(EXCHANGE, { token: await issuer.sign(), ...more }, caller);

test("an outside token without an email address gives one user, who sees only their own orders", async () => {
  const [user, other] = [await signedIn(exchange()), await signedIn(exchange({ sub: "other" }))];
  await ok(user.caller.post(ORDERS, { items: [] }));
  const again = await signedIn(exchange());
  expect([again.id, again.email]).toEqual([user.id, `${user.id}@users.invalid`]);
  expect([(await ok(again.caller.get(ORDERS))).total, (await ok(other.caller.get(ORDERS))).total]).toEqual([1, 0]);
});

test("a session lasts an hour whatever the token and the tenant say, and is never a recent sign-in", async () => {
  await shop.settings({ sessionHours: 720 });
  const user = await signedIn(exchange({ exp: 4_000_000_000 }));
  expect(await ok(user.caller.get(`${T}/sessions`))).toMatchObject([{ method: "exchange" }]);
  expect(await outcomeOf(user.caller.post(`${T}/me/totp`))).toBe("403 RECENT_SIGN_IN_REQUIRED");
  expect(await outcomeOf(exchangeAs(user, { link: true }))).toBe("403 RECENT_SIGN_IN_REQUIRED");
  await shop.settings({ selfDeletionEnabled: true });
  expect((await user.caller.delete(`${T}/me`)).error).toMatchObject({
    code: "RECENT_SIGN_IN_REQUIRED",
    message: expect.stringContaining("An exchanged token never counts"),
  });
  await gateway.advance(HOUR - MINUTE);
  expect(await works(user)).toBe(true);
  await gateway.advance(MINUTE + 1000);
  expect(await works(user)).toBe(false);
});

test("a user links only by asking, and then meets their second factor, which keeps the hour", async () => {
  const user = await addTotp(await shop.user());
  expect(await outcomeOf(exchangeAs({}, { link: true }))).toBe(REFUSED);
  const stranger = await ok(post(EXCHANGE, { token: await issuer.sign({ sub: "stranger" }) }, user.caller));
  expect(stranger.user.id).not.toBe(user.id);
  expect((await ok(exchangeAs(user, { link: true }))).user.id).toBe(user.id);

  const ticket = await ticketOf(exchange());
  const session = await signedIn(post("second-factor", { ticket, code: await nextTotp(user) }));
  expect(session.id).toBe(user.id);
  expect(Date.parse(session.expiresAt)).toBeLessThanOrEqual(gateway.now() + HOUR + 1000);
  expect(await outcomeOf(session.caller.delete(`${T}/me/totp`))).toBe("403 RECENT_SIGN_IN_REQUIRED");
});

test("a guest keeps their id", async () => {
  await shop.settings({ guestRoleId: (await shop.role(SHOPPER)).id });
  const guest = await signedIn(post("guest"));
  expect(await me(await signedIn(exchangeAs(guest)))).toMatchObject({ id: guest.id, isGuest: false });
});

test("issuer, audience, expiry and subject are required, and the refusal names the claim", async () => {
  const now = Math.floor(gateway.now() / 1000);
  const wrong = {
    iss: [undefined, `${issuer.issuer}/`],
    aud: [undefined, "other", ["other"]],
    exp: [undefined, now - 60, "never"],
    nbf: [now + 600],
    sub: [undefined, "", 7, "x".repeat(256)],
  };
  for (const [claim, values] of Object.entries(wrong)) {
    for (const value of values) {
      const { status, error, headers } = await exchange({ [claim]: value });
      expect([status, error.message]).toEqual([401, expect.stringContaining(` ${claim}`)]);
      expect(headers["www-authenticate"] ?? "").not.toContain("invalid_token");
    }
  }
});

test("where both aud and azp are configured, both must match", async () => {
  await configure({ authorizedParties: ["app"] });
  for (const claims of [{}, { azp: "other" }, { azp: ["app"] }, { azp: "app", aud: "other" }])
    expect(await outcomeOf(exchange(claims))).toBe(REFUSED);
  await ok(exchange({ azp: "app" }));
});

test("only the issuer's published asymmetric keys count, never one that the token brings", async () => {
  const [{ kid, jwk }, own] = [issuer.keys[0], await newSigningKey()];
  const secret = { alg: "HS256", kid, privateKey: Buffer.from(JSON.stringify(jwk)) };
  const unsigned = new UnsecuredJWT({ iss: issuer.issuer, aud: "shop", sub: "person", exp: 4_000_000_000 }).encode();
  for (const token of ["text", "a.b.c", unsigned, await issuer.sign({}, { key: secret })])
    expect(await outcomeOf(post(EXCHANGE, { token }))).toBe(REFUSED);
  expect(issuer.requests).toEqual([]);

  const brought = { jwk: own.jwk, jku: `${issuer.url}/brought`, x5u: `${issuer.url}/brought` };
  for (const header of [brought, { ...brought, kid }, { ...brought, kid: undefined }, { kid: 7 }])
    expect(await outcomeOf(exchange({}, { key: own, header }))).toBe(REFUSED);
  expect(issuer.requests).not.toContain("/brought");
});

test("an email address is verified only with trustsEmail and the token's word", async () => {
  const isVerified = async (claims) => {
    const email = newEmail();
    return (await me(await signedIn(exchange({ sub: email, email, ...claims })))).emailVerified;
  };
  const user = await shop.user();
  await shop.settings({ emailCodeEnabled: true });
  await verify(user);
  const asUser = (email_verified) => exchange({ email: user.email, email_verified });

  expect(await isVerified({ email_verified: true })).toBe(false);
  expect(await outcomeOf(asUser(true))).toBe("409 CONFLICT");
  await configure({ trustsEmail: true });
  for (const email_verified of [undefined, false, "false"]) expect(await isVerified({ email_verified })).toBe(false);
  expect(await isVerified({ email_verified: true })).toBe(true);
  expect(await outcomeOf(asUser(false))).toBe("409 CONFLICT");
  expect((await ok(asUser(true))).user.id).toBe(user.id);
});

test("the route is for this tenant's jwt providers, and bounds a token's size and an address's attempts", async () => {
  const token = await issuer.sign();
  await ok(shop.admin.post(PROVIDERS, { slug: "flow", kind: "oidc", issuer: issuer.url, clientId: "shop" }));
  expect(await outcomeOf(post("providers/flow/exchange", { token }))).toBe("400 slug");
  expect(await outcomeOf(post(EXCHANGE, { token }, (await createWorkspace(gateway)).guest))).toBe("404 NOT_FOUND");
  expect(await outcomeOf(post(EXCHANGE, { token: "x".repeat(16_385) }))).toBe("400 token");

  const caller = fromNewAddress(shop.guest);
  const attempt = () => outcomeOf(caller.post(`${T}/${EXCHANGE}`, { token: "text" }));
  expect(new Set(await Promise.all(Array.from({ length: 60 }, attempt)))).toEqual(new Set([REFUSED]));
  expect(await attempt()).toBe("429 RATE_LIMITED");
  await ok(exchange());
});
