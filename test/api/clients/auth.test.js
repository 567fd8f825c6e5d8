import { Client } from "fyso-gateway/client";
import { TOTP } from "otpauth";
import { afterEach, expect, test, vi } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PASSWORD, unique } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();
const { url } = gateway.visitor;

const HOUR = 3_600_000;
const ME = "GET /api/auth/me";

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

const clientWith = async (options) => new Client({ url, credential: (await shop.publicKey()).key, ...options });
const newLogin = async () => ({ email: (await shop.account()).email, password: PASSWORD });
const kindOf = async (client) => (await client.call(ME)).kind;
const revoke = ({ token }) => ok(gateway.visitor.as(token).post("/api/auth/tenant/logout"));

function changesOf({ auth }) {
  const changes = [];
  auth.onChange((_, change) => changes.push(change));
  return changes;
}

async function signedIn(options) {
  const [client, login] = [await clientWith(options), await newLogin()];
  const session = await client.auth.signInWithPassword(login);
  return { client, auth: client.auth, login, session, changes: changesOf(client) };
}

const storeOn = (map, answer = (value) => value) => ({
  getItem: (name) => answer(map.get(name)),
  setItem: (name, text) => answer(map.set(name, text)),
  removeItem: (name) => answer(map.delete(name)),
});

async function mailedTo(email, pattern) {
  const find = async () => (await gateway.mails()).findLast(({ to, text }) => to === email && pattern.test(text));
  await expect.poll(find).toBeDefined();
  return pattern.exec((await find()).text)[1];
}

test("requests carry the token from sign-up to sign-out, and the public key otherwise", async () => {
  await shop.settings({ selfRegistrationEnabled: true });
  const client = await clientWith();
  const { auth } = client;
  const changes = changesOf(client);
  expect(await auth.methods()).toMatchObject({ registration: true, emailCode: false });
  expect([auth.session, await kindOf(client)]).toEqual([null, "public_key"]);

  const session = await auth.register({ name: "Sam", email: "sam@example.com", password: PASSWORD });
  expect(auth.session).toBe(session);
  expect([Object.keys(session), await kindOf(client)]).toEqual([["token", "expiresAt", "user"], "user"]);
  await auth.me();
  await auth.updateMe({ name: "Sammy" });
  expect(auth.session.user.name).toBe("Sammy");

  await auth.signOut();
  expect([auth.session, await kindOf(client)]).toEqual([null, "public_key"]);
  expect(await statusOf(gateway.visitor.as(session.token).get("/api/auth/me"))).toBe(401);
  await expect(auth.devices.list()).rejects.toMatchObject({ status: 401, message: "Sign in first." });
  expect(changes).toEqual(["signed-in", "updated", "signed-out"]);
});

test("a newcomer registers by code, sets a first password and changes their email address", async () => {
  await shop.settings({ selfRegistrationEnabled: true, emailCodeEnabled: true });
  const { auth } = await clientWith();
  const [first, second] = [1, 2].map(() => `${unique("code")}@example.com`);
  const sent = await auth.sendCode({ email: first });
  await auth.signInWithCode({ ...sent, code: await mailedTo(first, /(\d{8})/), name: "Sam" });
  await auth.changePassword({ password: PASSWORD });
  const { handle } = await auth.sendEmailCode({ email: second });
  await auth.confirmEmail({ handle, code: await mailedTo(second, /(\d{8})/) });
  expect(auth.session.user).toMatchObject({ name: "Sam", email: second });
  await auth.signInWithPassword({ email: second, password: PASSWORD });
  expect(await auth.devices.list()).toMatchObject([{ method: "password", isCurrent: true }]);
});

test("a code keeps the password of a user who is signed in, and still works after their token has ended", async () => {
  await shop.settings({ selfRegistrationEnabled: true, emailCodeEnabled: true });
  for (const [hasEnded, methods] of [
    [false, ["password", "code"]],
    [true, ["code"]],
  ]) {
    const { auth } = await clientWith();
    const email = `${unique("code")}@example.com`;
    const session = await auth.register({ name: "Sam", email, password: PASSWORD });
    if (hasEnded) await revoke(session);
    const { handle } = await auth.sendCode({ email });
    await auth.signInWithCode({ handle, code: await mailedTo(email, /(\d{8})/) });
    expect(await auth.me()).toMatchObject({ emailVerified: true, methods });
  }
});

test("the second factor is passed with the error's ticket, which a log does not show", async () => {
  const { auth, login } = await signedIn();
  const { secret } = await auth.totp.begin();
  await auth.totp.confirm({ code: new TOTP({ secret }).generate({ timestamp: gateway.now() }) });
  const { recoveryCodes } = await auth.totp.replaceRecoveryCodes();
  await auth.signOut();

  const error = await auth.signInWithPassword(login).catch((error) => error);
  expect([error.code, auth.session]).toEqual(["SECOND_FACTOR_REQUIRED", null]);
  expect(JSON.stringify(error)).not.toContain(error.ticket);
  await auth.passSecondFactor({ ticket: error.ticket, code: recoveryCodes[0] });
  await auth.totp.remove();
  expect((await auth.me()).methods).toEqual(["password"]);
});

test("a reset ends the session, and so does signing out this device", async () => {
  await shop.settings({ passwordResetEnabled: true, passwordResetUrl: "https://shop.example/reset" });
  const { auth, login, changes } = await signedIn();
  await auth.sendResetLink(login);
  await auth.resetPassword({ token: await mailedTo(login.email, /token=(\w+)/), password: PASSWORD });
  await auth.signInWithPassword(login);
  await shop.login(login.email);
  await auth.devices.signOutOthers();
  const [device, ...others] = await auth.devices.list();
  await auth.devices.signOut(device.id);
  expect([others, changes]).toEqual([[], ["revoked", "signed-in", "revoked"]]);
});

test("only a dead token ends the session, and it is not taken for a dead key", async () => {
  const onUnauthorized = vi.fn();
  const { client, auth, login, session, changes } = await signedIn({ onUnauthorized });
  await expect(auth.changePassword({ currentPassword: "wrong", password: PASSWORD })).rejects.toThrow("is wrong");
  await expect(auth.signInWithPassword({ ...login, password: "wrong" })).rejects.toThrow("is wrong");
  expect(auth.session).toBe(session);
  await revoke(session);
  expect((await client.response(ME)).status).toBe(401);
  expect([changes, await kindOf(client), onUnauthorized.mock.calls]).toEqual([["revoked"], "public_key", []]);
});

test.each(["this client", "another on its store"])("a late 401 leaves a newer session of %s alone", async (who) => {
  const [held, arrived] = [Promise.withResolvers(), Promise.withResolvers()];
  async function slowFetch(address, init) {
    const response = await fetch(address, init);
    if (!address.endsWith("/api/entities")) return response;
    arrived.resolve();
    return held.promise.then(() => response);
  }
  const { client, login, session, changes } = await signedIn({ fetch: slowFetch, keepSession: storeOn(new Map()) });
  await revoke(session);
  const late = client.call("GET /api/entities");
  await arrived.promise;
  const newer = await (who === "this client" ? client : client.with({})).auth.signInWithPassword(login);
  held.resolve();
  await expect(late).rejects.toMatchObject({ status: 401 });
  expect([client.auth.session, changes]).toEqual([newer, ["signed-in"]]);
});

test("a session of 30 days ends on time, and a listener that has left hears nothing", async () => {
  const { auth } = new Client({ url });
  vi.useFakeTimers({ toFake: ["Date", "setTimeout", "clearTimeout"] });
  await auth.setSession({ token: "a.b.c", expiresAt: new Date(Date.now() + 720 * HOUR), user: { id: "1" } });
  const [changes, gone] = [changesOf({ auth }), vi.fn()];
  auth.onChange(gone)();
  vi.advanceTimersByTime(720 * HOUR - 1000);
  await Promise.resolve();
  expect(changes).toEqual([]);
  await vi.advanceTimersByTimeAsync(1000);
  expect([changes, auth.session, gone.mock.calls, vi.getTimerCount()]).toEqual([["expired"], null, [], 0]);
});

test("a device whose clock is days ahead can still sign in", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: gateway.now() + 72 * HOUR });
  expect(await kindOf((await signedIn()).client)).toBe("user");
});

test.each([
  ["synchronous", undefined],
  ["asynchronous", async (value) => value],
])("an app's own %s store carries the session to the next client of the same shop", async (_, answer) => {
  const saved = new Map();
  const keepSession = storeOn(saved, answer);
  const { client, auth, session, changes } = await signedIn({ keepSession });
  const next = client.with({});
  expect([await kindOf(next), next.auth.session]).toEqual(["user", session]);
  expect(await (await clientWith({ keepSession })).auth.loadSession()).toBeNull();
  const [name] = saved.keys();
  await next.auth.signOut();
  expect([await auth.loadSession(), changes, saved.size]).toEqual([null, ["ended-elsewhere"], 0]);

  for (const junk of ["{", "null", '{"session":{"token":5}}']) {
    saved.set(name, junk);
    expect(await kindOf(client)).toBe("public_key");
  }
});

test("signing out forgets the session even if the gateway cannot be reached", async () => {
  const { auth } = (await signedIn()).client.with({ fetch: () => Promise.reject(new Error("offline")) });
  await expect(auth.signOut()).rejects.toMatchObject({ status: 0 });
  expect(auth.session).toBeNull();
});

test("on a server, no session passes from one client to another, and no secret key is stored", async () => {
  const shared = new Map();
  vi.stubGlobal("localStorage", storeOn(shared));
  const [base, login] = [await clientWith(), await newLogin()];
  const forOneRequest = base.with({});
  await forOneRequest.auth.signInWithPassword(login);
  expect([await kindOf(base), await kindOf(base.with({}))]).toEqual(["public_key", "public_key"]);
  expect(await kindOf(forOneRequest.with({ json: JSON }))).toBe("user");

  const forBrowsers = base.with({ keepSession: "localStorage" });
  await expect(forBrowsers.auth.signInWithPassword(login)).rejects.toThrow("localStorage is for browsers");
  expect([await kindOf(forBrowsers), shared.size]).toEqual(["public_key", 0]);
  await expect(base.auth.passkeys.add()).rejects.toThrow("Sign in first.");
  expect(() => base.with({ keepSession: "cookie" })).toThrow("keepSession must be");

  const { key } = await shop.apiKey();
  const server = new Client({ url, credential: key, keepSession: storeOn(shared) });
  await server.auth.signInWithPassword(login);
  expect([await kindOf(server), await kindOf(server.with({ credential: key }))]).toEqual(["user", "api_key"]);
  expect(JSON.stringify([...shared])).not.toContain(key);
});
