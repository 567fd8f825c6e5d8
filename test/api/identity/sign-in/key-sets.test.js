import { generateKeyPairSync } from "node:crypto";
import { exportJWK } from "jose";
import { afterEach, beforeEach, expect, test } from "vitest";
import { ok } from "../../../support/http.js";
import { MINUTE, outcomeOf, signInSteps } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { newSigningKey, startTokenIssuer } from "../../../support/token-issuer.js";
import { createWorkspace } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ skipsLeases: true, vars: { ALLOW_LOOPBACK_PROVIDERS: "true" } });
const { post } = signInSteps(gateway, shop);

const EXCHANGE = "providers/outside/exchange";
const [REFUSED, FAILED] = ["401 UNAUTHORIZED", "502 BAD_GATEWAY"];
const PAUSE = 5000;

async function addProvider({ admin, role }, fields) {
  await ok(admin.post("/api/auth/providers", issuer.provider({ roleId: (await role({})).id, ...fields })));
}

let issuer;
beforeEach(async () => {
  issuer = await startTokenIssuer(gateway.now);
  await addProvider(shop);
});
afterEach(() => issuer.stop());

const exchange = async (signing) => post(EXCHANGE, { token: await issuer.sign({}, signing) });
const withUnknownKey = () => exchange({ header: { kid: crypto.randomUUID() } });
const together = async (count, work) => [
  ...new Set(await Promise.all(Array.from({ length: count }, () => outcomeOf(work())))),
];
const answerWith = (status, body, headers) => {
  issuer.answer = (_, response) => response.writeHead(status, headers).end(body);
};

/** The most fetches that `work` may cause: two at once, and one more for each pause that it lasts. */
async function allowanceDuring(work) {
  const start = gateway.now();
  await work();
  return 2 + Math.floor((gateway.now() - start) / PAUSE);
}

test("parallel first exchanges share one fetch and make one user, and a withdrawn key ends in five minutes", async () => {
  const [key] = issuer.keys;
  const users = await Promise.all([1, 2, 3].map(async () => (await ok(exchange())).user.id));
  expect([new Set(users).size, issuer.requests]).toEqual([1, ["/keys"]]);
  issuer.keys = [await newSigningKey()];
  await ok(exchange({ key }));
  await gateway.advance(5 * MINUTE);
  expect(await outcomeOf(exchange({ key }))).toBe(REFUSED);
});

test("a rotation is followed at once, with or without a kid", async () => {
  await ok(exchange());
  issuer.keys = [await newSigningKey("RS256")];
  expect(await together(4, exchange)).toEqual(["200"]);
  issuer.keys.unshift(await newSigningKey("RS256"));
  await ok(exchange({ header: { kid: undefined } }));
  await ok(exchange({ key: issuer.keys[1], header: { kid: undefined } }));
  expect(issuer.requests).toHaveLength(3);
});

test("unknown keys are fetched at a bounded rate, which delays a rotation by five seconds at most", async () => {
  await ok(exchange());
  const allowance = await allowanceDuring(async () => {
    for (let round = 0; round < 8; round++) expect(await together(3, withUnknownKey)).toEqual([REFUSED]);
  });
  expect(issuer.requests.length - 1).toBeLessThanOrEqual(allowance);
  issuer.keys = [await newSigningKey()];
  await gateway.advance(PAUSE);
  await ok(exchange());
});

test("a failure is remembered briefly, and spares known keys until they are too old", async () => {
  await ok(exchange());
  answerWith(500, "internal details");
  expect(await outcomeOf(withUnknownKey())).toBe(FAILED);
  await ok(exchange());

  await gateway.advance(5 * MINUTE);
  issuer.requests.length = 0;
  const allowance = await allowanceDuring(async () => {
    for (let round = 0; round < 6; round++) expect(await outcomeOf(exchange())).toBe(FAILED);
  });
  expect(issuer.requests.length).toBeLessThan(allowance);
  issuer.answer = undefined;
  await gateway.advance(PAUSE);
  await ok(exchange());
});

test("a key set that is wrong gives a clear error", async () => {
  const [{ privateKey, kid, jwk }] = issuer.keys;
  const setOf = (...keys) => JSON.stringify({ keys });
  for (const [answer, words] of [
    [[404, ""], "answered 404"],
    [[302, "", { Location: `${issuer.url}/moved` }], "redirect"],
    [[200, "<html>"], "not a key set"],
    [[200, " ".repeat(300_000)], "256 KiB"],
    [[200, setOf(...Array(51).fill(jwk))], "50 keys"],
    [[200, setOf({ kty: "oct", k: "c2VjcmV0", kid })], "no public signing key"],
    [[200, setOf({ ...(await exportJWK(privateKey)), kid })], "no public signing key"],
    [[200, setOf({ ...jwk, x: "AA" })], "malformed"],
  ]) {
    answerWith(...answer);
    const { status, error } = await exchange();
    expect([status, error.message]).toEqual([502, expect.stringContaining(words)]);
    await gateway.advance(5 * MINUTE);
  }
  expect(issuer.requests).not.toContain("/moved");

  const key = await newSigningKey("RS256");
  const short = generateKeyPairSync("rsa", { modulusLength: 1024 }).publicKey.export({ format: "jwk" });
  answerWith(200, setOf({ ...short, kid: key.kid }));
  expect((await exchange({ key })).error.message).toContain("too short");
});

test("a changed provider forgets its keys, and another tenant's never count", async () => {
  await ok(exchange());
  const [key] = issuer.keys;
  issuer.keys = [await newSigningKey()];
  const other = await createWorkspace(gateway);
  await addProvider(other);
  expect(await outcomeOf(post(EXCHANGE, { token: await issuer.sign({}, { key }) }, other.guest))).toBe(REFUSED);
  await ok(shop.admin.patch("/api/auth/providers/outside", { jwksUrl: `${issuer.url}/other-keys` }));
  expect(await outcomeOf(exchange({ key }))).toBe(REFUSED);
});

test("an issuer that keeps one tenant waiting does not hold up another", async () => {
  const other = await createWorkspace(gateway);
  await addProvider(other, { jwksUrl: `${issuer.url}/slow` });
  const { promise: isHeld, resolve: hold } = Promise.withResolvers();
  issuer.answer = (_, response) => hold(response);
  const waiting = outcomeOf(post(EXCHANGE, { token: await issuer.sign() }, other.guest));
  await isHeld;
  issuer.answer = undefined;
  await ok(exchange());
  expect(await waiting).toBe("504 GATEWAY_TIMEOUT");
});

test("an owner's test of an issuer reads past the cache, and names the step that fails", async () => {
  const checks = async () => (await ok(shop.admin.post("/api/auth/providers/outside/test"))).checks;
  await ok(shop.admin.patch("/api/auth/providers/outside", { jwksUrl: null }));
  await ok(exchange());
  issuer.keys = [];
  expect(await checks()).toMatchObject([
    { name: "discovery", ok: true },
    { name: "keys", ok: false, message: expect.stringContaining("no public signing key") },
  ]);
  issuer.issuer = `${issuer.url}/other`;
  expect(await checks()).toMatchObject([{ name: "discovery", ok: false }]);
});
