import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { authenticator } from "../../../support/authenticator.js";
import { ok, refusalOf, statusOf, tally, times } from "../../../support/http.js";
import { useGateway } from "../../../support/suite.js";
import { createWorkspace, PASSWORD, READ_PRODUCTS, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ vars: { ACCESS_LEASE_MS: "0" } });

const T = "/api/auth/tenant";
const [OWN, SIGN_IN] = [`${T}/me/passkeys`, `${T}/passkey`];
const SITE = "https://shop.example";
const PANEL = "http://gateway.example";
const MINUTE = 60_000;

/** The caller on a page at this origin. The panel's page is on the gateway's own host. */
const at = (Origin, caller) => caller.with({ Origin, ...(Origin === PANEL && { Host: new URL(PANEL).host }) });

const creationOptions = (user, origin = SITE) => ok(at(origin, user.caller).post(`${OWN}/options`));
const requestOptions = (origin = SITE, { guest } = shop) => ok(at(origin, guest).post(`${SIGN_IN}/options`));

async function add(user, origin = SITE, kind = {}) {
  const key = authenticator(origin, kind);
  const added = await ok(at(origin, user.caller).post(OWN, key.create(await creationOptions(user, origin))));
  return { ...key, added, path: `${OWN}/${added.id}` };
}

const signIn = async (key, changes, origin = SITE, workspace = shop) =>
  at(origin, workspace.guest).post(SIGN_IN, key.get(await requestOptions(origin, workspace), changes));

const signedIn = async (...how) => gateway.visitor.as((await ok(signIn(...how))).token);

/** Such as "400 challenge". */
async function faultOf(answering) {
  const { status, error } = await answering;
  return `${status} ${error?.details}`;
}

let user;
beforeEach(async () => {
  await shop.settings({ passkeyDomain: "shop.example", allowedOrigins: [SITE] });
  user = await shop.user();
});

test.for(["ES256", "Ed25519", "RS256"])("a user adds an %s passkey, and signs in with it", async (algorithm) => {
  const key = await add(user, SITE, { algorithm });
  expect(key.added).toMatchObject({ name: "Passkey", domain: "shop.example", lastUsedAt: null });
  const caller = await signedIn(key);
  expect(await ok(caller.get(`${T}/me`))).toMatchObject({ id: user.id, methods: ["password", "passkey"] });
  expect(await ok(caller.get(`${T}/sessions`))).toContainEqual(
    expect.objectContaining({ method: "passkey", isCurrent: true }),
  );
  expect(await ok(caller.get(OWN))).toEqual([{ ...key.added, lastUsedAt: expect.any(String) }]);
});

test("the options ask for a discoverable, verified passkey without attestation", async () => {
  const { id } = await add(user);
  expect(await creationOptions(user)).toMatchObject({
    rp: { id: "shop.example" },
    user: { name: user.email },
    authenticatorSelection: { residentKey: "required", userVerification: "required" },
    attestation: "none",
    excludeCredentials: [{ id, transports: ["internal"] }],
  });
  expect(await requestOptions()).toMatchObject({ rpId: "shop.example", userVerification: "required" });
});

test("a credential may come under `response`, with a name", async () => {
  const key = authenticator(SITE);
  const body = { response: key.create(await creationOptions(user)), name: "Laptop" };
  expect((await ok(user.caller.post(OWN, body))).name).toBe("Laptop");
  await ok(shop.guest.post(SIGN_IN, { response: key.get(await requestOptions()) }));
});

test("an attestation that comes anyway is dropped unread", async () => {
  const attestation = { fmt: "android-key", attStmt: new Map([["x5c", [new Uint8Array(8)]]]) };
  const credential = authenticator(SITE).create(await creationOptions(user), { attestation });
  expect(await statusOf(user.caller.post(OWN, credential))).toBe(201);
});

describe("credentials", () => {
  test("one that is unverified, or was made for another place or purpose, is refused", async () => {
    const key = await add(user);
    for (const changes of [
      { isVerified: false },
      { isPresent: false },
      { rpId: "other.example" },
      { origin: "https://other.example" },
      { origin: "https://unlisted.shop.example" },
      { clientData: { crossOrigin: true } },
      { clientData: { type: "payment.get" } },
    ]) {
      const made = authenticator(SITE).create(await creationOptions(user), changes);
      const faults = [await faultOf(user.caller.post(OWN, made)), await faultOf(signIn(key, changes))];
      expect(faults, JSON.stringify(changes)).toEqual(["400 credential", "400 credential"]);
    }
  });

  test("the key, the id and the user handle must be the stored ones, and the user active", async () => {
    const [key, other] = [await add(user), await shop.user()];
    const forged = authenticator(SITE, { id: key.id });
    forged.create(await creationOptions(user));
    expect(await faultOf(signIn(forged))).toBe("400 credential");
    expect(await faultOf(signIn(key, { userHandle: (await creationOptions(other)).user.id }))).toBe("400 credential");

    const renamed = { ...authenticator(SITE).create(await creationOptions(other)), id: "AAAA", rawId: "AAAA" };
    expect(await faultOf(other.caller.post(OWN, renamed))).toBe("400 credential");
    expect(await statusOf(other.caller.post(OWN, forged.create(await creationOptions(other))))).toBe(409);

    await ok(shop.admin.patch(user.path, { isActive: false }));
    expect(await faultOf(signIn(key))).toBe("400 credential");
  });

  test("a counter must rise, unless it has always been 0", async () => {
    const key = await add(user);
    const statuses = [];
    for (const counter of [0, 0, 5, 5, 4, 0, 6]) statuses.push(await statusOf(signIn(key, { counter })));
    expect(statuses).toEqual([200, 200, 200, 400, 400, 400, 200]);
    expect(tally(await times(4, () => signIn(key, { counter: 7 })))).toEqual({ 200: 1, 400: 3 });
  });

  test("a damaged one is a 400", async () => {
    const key = await add(user);
    const encoded = (data) => Buffer.from(data).toString("base64url");
    const junk = fc.oneof(fc.jsonValue(), fc.json().map(encoded), fc.uint8Array({ size: "medium" }).map(encoded));
    const damages = [
      ...fc.sample(junk, { seed: 1, numRuns: 8 }).map((value) => () => value),
      () => undefined,
      () => "A".repeat(20_000),
      (value) => value.slice(0, 60),
    ];
    const damaged = (credential, field, damage) => ({
      ...credential,
      response: { ...credential.response, [field]: damage(credential.response[field]) },
    });
    const request = await requestOptions();
    for (const damage of damages) {
      for (const field of ["clientDataJSON", "attestationObject"]) {
        const made = authenticator(SITE).create(await creationOptions(user));
        expect(await statusOf(user.caller.post(OWN, damaged(made, field, damage))), field).toBe(400);
      }
      for (const field of ["clientDataJSON", "authenticatorData", "signature"]) {
        const answer = damaged(key.get(request), field, (value) => damage(value.slice(1)));
        expect(await statusOf(shop.guest.post(SIGN_IN, answer)), field).toBe(400);
      }
    }
    for (const body of [undefined, { response: null }, { response: {} }, { response: [] }])
      expect([await statusOf(user.caller.post(OWN, body)), await statusOf(shop.guest.post(SIGN_IN, body))]).toEqual([
        400, 400,
      ]);
  });
});

describe("challenges", () => {
  test("one works once, in parallel too, and a new password does not revive it", async () => {
    const key = await add(user);
    const options = await requestOptions();
    expect(tally(await times(5, () => shop.guest.post(SIGN_IN, key.get(options))))).toEqual({ 200: 1, 400: 4 });
    await ok(user.caller.post(`${T}/change-password`, { current_password: PASSWORD, new_password: `${PASSWORD}!` }));
    for (const challenge of [options.challenge, `${options.challenge}=`])
      expect(await faultOf(shop.guest.post(SIGN_IN, key.get({ ...options, challenge })))).toBe("400 challenge");

    const adder = await shop.user();
    const creation = await creationOptions(adder);
    const answers = await times(3, () => adder.caller.post(OWN, authenticator(SITE).create(creation)));
    expect(tally(answers)).toEqual({ 201: 1, 400: 2 });
  });

  test("one lasts five minutes", async () => {
    const key = await add(user);
    const [creation, request] = [await creationOptions(user), await requestOptions()];
    await gateway.advance(5 * MINUTE);
    expect(await faultOf(user.caller.post(OWN, authenticator(SITE).create(creation)))).toBe("400 challenge");
    expect(await faultOf(shop.guest.post(SIGN_IN, key.get(request)))).toBe("400 challenge");
  });

  test("one is bound to its tenant, purpose, user and relying party", async () => {
    const [key, other] = [await add(user), await createWorkspace(gateway)];
    await other.settings({ passkeyDomain: "shop.example", allowedOrigins: [SITE] });
    for (const { challenge } of [
      await requestOptions(SITE, other),
      await requestOptions(PANEL),
      await creationOptions(user),
    ]) {
      const answer = key.get({ challenge, rpId: "shop.example" });
      expect(await faultOf(shop.guest.post(SIGN_IN, answer))).toBe("400 challenge");
    }
    const own = await creationOptions(user);
    for (const { challenge } of [
      await requestOptions(),
      await creationOptions(user, PANEL),
      await creationOptions(await shop.user()),
    ]) {
      const made = authenticator(SITE).create({ ...own, challenge });
      expect(await faultOf(user.caller.post(OWN, made))).toBe("400 challenge");
    }
  });

  test("a visitor's are not stored, and are throttled by IP address", async () => {
    const from = (address) => shop.guest.with({ "CF-Connecting-IP": address }).post(`${SIGN_IN}/options`);
    expect(tally(await times(61, () => from("192.0.2.1")))).toEqual({ 200: 60, 429: 1 });
    const unknown = authenticator(SITE).get(await ok(from("192.0.2.2")), { userHandle: "AAAA" });
    expect(await faultOf(shop.guest.post(SIGN_IN, unknown))).toBe("400 credential");
    const stored = gateway.database.prepare("SELECT count(*) AS count FROM challenges WHERE tenant_id = ?");
    expect(await stored.bind(shop.id).first()).toEqual({ count: 0 });
  });
});

describe("relying parties", () => {
  async function partyAt(origin) {
    const { data, error } = await at(origin, shop.guest).post(`${SIGN_IN}/options`);
    return data?.rpId ?? error.code;
  }

  test("a listed origin must be on passkeyDomain or below it", async () => {
    const outside = ["https://myshop.example", "https://shop.example.net"];
    await shop.settings({ allowedOrigins: [SITE, "https://*.shop.example", ...outside] });
    await ok(signIn(await add(user), { origin: "https://www.shop.example" }, "https://www.shop.example"));
    for (const origin of outside) expect(await partyAt(origin)).toBe("ORIGIN_NOT_ALLOWED");
  });

  test("only the tenant's list and those of its active public keys count", async () => {
    await shop.settings({ allowedOrigins: [] });
    const list = { allowedOrigins: [SITE] };
    await shop.apiKey(list);
    await (await createWorkspace(gateway)).publicKey(READ_PRODUCTS, list);
    for (const origin of [SITE, "null"]) expect(await partyAt(origin)).toBe("ORIGIN_NOT_ALLOWED");

    const publicKey = await shop.publicKey(READ_PRODUCTS, list);
    const answer = (await add(user)).get(await requestOptions());
    await ok(shop.admin.delete(publicKey.path));
    expect(await partyAt(SITE)).toBe("ORIGIN_NOT_ALLOWED");
    expect(await faultOf(shop.guest.post(SIGN_IN, answer))).toBe("400 credential");
  });

  test("the panel needs no setting, but needs a host name", async () => {
    await shop.settings({ passkeyDomain: null });
    expect([await partyAt(SITE), await partyAt(shop.guest.url)]).toEqual(["FORBIDDEN", "FORBIDDEN"]);
    expect((await creationOptions(user, PANEL)).user.name).toBe(`${user.email} (${shop.slug})`);
    const key = await add(user, PANEL);
    expect(key.added.domain).toBe("gateway.example");
    await ok(signIn(key, {}, PANEL));
  });

  test("a passkey works only for its own domain and tenant", async () => {
    const [ofSite, ofPanel] = [await add(user), await add(user, PANEL)];
    expect(await faultOf(signIn(ofSite, { origin: PANEL }, PANEL))).toBe("400 credential");
    expect(await faultOf(signIn(ofPanel, { origin: SITE }))).toBe("400 credential");
    expect(await faultOf(signIn(ofPanel, {}, PANEL, await createWorkspace(gateway)))).toBe("400 credential");
  });
});

describe("one's own passkeys", () => {
  test("adding and removing are mailed, and a removed passkey stops working", async () => {
    const [key, other] = [await add(user), await shop.user()];
    expect(await ok(other.caller.get(OWN))).toEqual([]);
    expect(await statusOf(other.caller.delete(key.path))).toBe(404);
    expect(await ok(user.caller.delete(key.path))).toEqual({ id: key.added.id, deleted: true });
    expect(await faultOf(signIn(key))).toBe("400 credential");
    const mailed = async () =>
      (await gateway.mails()).filter(({ to }) => to === user.email).map(({ subject }) => subject);
    await expect.poll(mailed).toEqual([expect.stringContaining("was added"), expect.stringContaining("was removed")]);
  });

  test("adding and removing need a recent sign-in", async () => {
    const key = await add(user);
    await gateway.advance(9 * MINUTE);
    const made = authenticator(SITE).create(await creationOptions(user));
    await gateway.advance(2 * MINUTE);
    const { caller } = user;
    for (const answer of [caller.post(`${OWN}/options`), caller.post(OWN, made), caller.delete(key.path)])
      expect(await refusalOf(answer)).toBe("403 RECENT_SIGN_IN_REQUIRED");
    await ok((await signedIn(key)).delete(key.path));
  });

  test("a user has 20 at most", async () => {
    const made = await times(22, async () => authenticator(SITE).create(await creationOptions(user)));
    expect(tally(await times(22, (index) => user.caller.post(OWN, made[index])))).toEqual({ 201: 20, 409: 2 });
    expect(await statusOf(user.caller.post(`${OWN}/options`))).toBe(409);
  });

  test("the last way in cannot be removed", async () => {
    const email = "no-password@example.com";
    await shop.settings({ emailCodeEnabled: true, selfRegistrationEnabled: true });
    const { handle } = await ok(shop.guest.post(`${T}/code`, { email }));
    const mailedCode = async () => /\d{8}/.exec((await gateway.mails()).find(({ to }) => to === email)?.text)?.[0];
    await expect.poll(mailedCode).toBeDefined();
    const { token } = await ok(shop.guest.post(`${T}/code/confirm`, { handle, code: await mailedCode() }));
    const caller = gateway.visitor.as(token);
    const keys = [await add({ caller }), await add({ caller })];

    await shop.settings({ emailCodeEnabled: false });
    expect(tally(await times(2, (index) => caller.delete(keys[index].path)))).toEqual({ 200: 1, 409: 1 });
    await shop.settings({ emailCodeEnabled: true });
    await ok(caller.delete(`${OWN}/${(await ok(caller.get(OWN)))[0].id}`));
  });
});

test("under requireSecondFactorForAdmins, an admin enrols one passkey, must sign in with it, and must keep one", async () => {
  const admin = await shop.user({ role: "admin" });
  await shop.settings({ requireSecondFactorForAdmins: true });
  const second = authenticator(SITE).create(await creationOptions(admin));
  const key = await add(admin);
  const { caller } = admin;
  for (const answer of [
    caller.get(USERS),
    caller.post(`${OWN}/options`),
    caller.post(OWN, second),
    caller.delete(key.path),
  ])
    expect(await refusalOf(answer)).toBe("403 SECOND_FACTOR_ENROLMENT_REQUIRED");

  const byPasskey = await signedIn(key);
  await ok(byPasskey.get(USERS));
  expect(await statusOf(byPasskey.delete(key.path))).toBe(409);
  await add({ caller: byPasskey });
  await ok(byPasskey.delete(key.path));
});
