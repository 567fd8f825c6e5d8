import { betterAuth } from "better-auth";
import { memoryAdapter } from "better-auth/adapters/memory";
import { toNodeHandler } from "better-auth/node";
import { anonymous, jwt } from "better-auth/plugins";
import { decodeProtectedHeader } from "jose";
import { afterEach, beforeEach, expect, test } from "vitest";
import { ok } from "../../../support/http.js";
import { MINUTE, newEmail, signInSteps } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { newSigningKey, startTokenIssuer } from "../../../support/token-issuer.js";
import { PASSWORD, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ skipsLeases: true, vars: { ALLOW_LOOPBACK_PROVIDERS: "true" } });
const { post, signedIn, me } = signInSteps(gateway, shop);

const rsaKey = await newSigningKey("RS256");

let issuer;
beforeEach(async () => {
  issuer = await startTokenIssuer(gateway.now);
  issuer.keys = [rsaKey];
  await shop.settings({ selfRegistrationEnabled: true });
});
afterEach(() => issuer.stop());

const addProvider = (fields) => ok(shop.admin.post("/api/auth/providers", issuer.provider(fields)));
const send = (token) => post("providers/outside/exchange", { token });
const exchange = async (claims) => send(await issuer.sign(claims));
const userOf = async (answering) => me(await signedIn(answering));

async function expectRefusal(answering, words) {
  const { status, error } = await answering;
  expect([status, error?.message]).toEqual([401, expect.stringContaining(words)]);
}

test("Clerk: there is no aud and no email address, so azp is required, and a pending session is refused", async () => {
  await addProvider({ audience: null, authorizedParties: ["https://shop.example"] });
  const session = { aud: undefined, azp: "https://shop.example", sub: "user_2abc", sid: "sess_1", sts: "active" };
  await expectRefusal(exchange({ ...session, azp: undefined }), "azp");
  await expectRefusal(exchange({ ...session, azp: "https://other.example" }), "azp");
  await expectRefusal(exchange({ ...session, sts: "pending" }), "not finished");
  expect(await userOf(exchange(session))).toMatchObject({ name: "New user", emailVerified: false });
});

test("Supabase: all projects share an aud, anonymous users are refused, and user_metadata verifies nothing", async () => {
  issuer.issuer = `${issuer.url}/auth/v1`;
  issuer.keys = [await newSigningKey("ES256")];
  await addProvider({ audience: "authenticated", trustsEmail: true });
  const user_metadata = { email_verified: true, full_name: "A shopper" };
  const user = { aud: "authenticated", role: "authenticated", email: newEmail(), is_anonymous: false, user_metadata };
  await expectRefusal(exchange({ ...user, iss: `${issuer.url}/other/auth/v1` }), "iss");
  await expectRefusal(exchange({ ...user, email: "", is_anonymous: true }), "anonymous");
  expect(await ok(shop.admin.get(`${USERS}?includeGuests=true`))).toEqual([]);
  expect(await userOf(exchange(user))).toMatchObject({ email: user.email, name: "A shopper", emailVerified: false });
  expect((await userOf(exchange({ ...user, sub: "by phone", email: "" }))).email).toMatch(/@users\.invalid$/);
});

test("Firebase: all projects share keys, so issuer and aud tell them apart, and anonymous users are refused", async () => {
  issuer.issuer = `${issuer.url}/my-project`;
  await addProvider({ audience: "my-project", trustsEmail: true });
  const user = {
    aud: "my-project",
    email: newEmail(),
    email_verified: true,
    firebase: { sign_in_provider: "password" },
  };
  await expectRefusal(exchange({ ...user, iss: `${issuer.url}/other-project` }), "iss");
  await expectRefusal(exchange({ ...user, aud: "other-project" }), "aud");
  await expectRefusal(exchange({ aud: "my-project", firebase: { sign_in_provider: "anonymous" } }), "anonymous");
  expect(await userOf(exchange(user))).toMatchObject({ email: user.email, emailVerified: true });
});

test("Auth0: keys are discovered, the issuer ends in a slash, aud is a list, and only people sign in", async () => {
  issuer.issuer = `${issuer.url}/`;
  await addProvider({ issuer: issuer.url, jwksUrl: null });
  const user = { aud: ["shop", `${issuer.url}/userinfo`], azp: "client", sub: "auth0|123" };
  const { status, error } = await exchange(user);
  expect([status, error.message]).toEqual([502, expect.stringContaining("final slash")]);

  await ok(shop.admin.patch("/api/auth/providers/outside", { issuer: issuer.issuer }));
  await ok(exchange(user));
  expect(issuer.requests.slice(1)).toEqual(["/.well-known/openid-configuration", "/keys"]);
  await expectRefusal(exchange({ ...user, gty: "client-credentials" }), "machine");
  await expectRefusal(exchange({ ...user, sub: "client@clients" }), "machine");
  await expectRefusal(exchange({ ...user, events: { logout: {} } }), "logout");
});

test("better-auth's jwt plugin is an issuer through a rotation of its keys", async () => {
  const tables = { user: [], session: [], account: [], verification: [], jwks: [] };
  const auth = betterAuth({
    baseURL: issuer.url,
    secret: crypto.randomUUID(),
    database: memoryAdapter(tables),
    emailAndPassword: { enabled: true },
    telemetry: { enabled: false },
    // Its clock is not moved with the gateway's.
    plugins: [anonymous(), jwt({ jwt: { expirationTime: "1d" }, jwks: { rotationInterval: 3600 } })],
  });
  issuer.answer = toNodeHandler(auth);
  await addProvider({ jwksUrl: `${issuer.url}/api/auth/jwks`, audience: issuer.url, trustsEmail: true });
  const tokenOf = async ({ headers }) =>
    (await auth.api.getToken({ headers: { cookie: headers.get("set-cookie").split(";")[0] } })).token;
  const body = { name: "A shopper", email: newEmail(), password: PASSWORD };
  const session = await auth.api.signUpEmail({ body, returnHeaders: true });

  const first = await tokenOf(session);
  const user = await userOf(send(first));
  expect(user).toMatchObject({ name: body.name, email: body.email, emailVerified: false });

  tables.jwks[0].expiresAt = new Date(Date.now() - 1000);
  tables.user[0].emailVerified = true;
  const second = await tokenOf(session);
  expect(decodeProtectedHeader(second).alg).toBe("EdDSA");
  expect(decodeProtectedHeader(second).kid).not.toBe(decodeProtectedHeader(first).kid);
  expect(await userOf(send(second))).toMatchObject({ id: user.id, emailVerified: true });
  await ok(send(first));

  tables.jwks[0].expiresAt = new Date(0);
  await gateway.advance(5 * MINUTE);
  await expectRefusal(send(first), "not signed by a key");
  await ok(send(second));
  await expectRefusal(send(await tokenOf(await auth.api.signInAnonymous({ returnHeaders: true }))), "anonymous");
});
