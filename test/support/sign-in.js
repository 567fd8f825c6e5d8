import { expect } from "vitest";
import { authenticator } from "./authenticator.js";
import { ok } from "./http.js";
import { totpAt } from "./totp.js";
import { LOGIN, PASSWORD, unique } from "./workspace.js";

export const T = "/api/auth/tenant";
export const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

const SITE = "https://shop.example";
export const PASSKEY_SETTINGS = { passkeyDomain: "shop.example", allowedOrigins: [SITE] };

export const PROVIDERS = "/api/auth/providers";

/** A provider to manage. Nothing asks its issuer until a flow starts. */
export const googleFields = (more) => ({
  slug: unique("google"),
  kind: "google",
  clientId: "shop",
  clientSecret: unique("client-secret"),
  ...more,
});

export const newEmail = () => `${unique("person")}@example.com`;

/** A code of the same length that is wrong. */
export const otherThan = (code) => code.replace(/\d/g, (digit) => (Number(digit) + 1) % 10);

/** "200", or for a refusal its status and the field or the code that it names, such as "400 handle". */
export async function outcomeOf(answering) {
  const { status, error } = await answering;
  return error ? `${status} ${error.details?.[0] ?? error.code}` : `${status}`;
}

let addresses = 0;

/** The same caller at an IP address that no throttle has seen. */
export const fromNewAddress = (caller) =>
  caller.with({ "CF-Connecting-IP": `2001:db8:${(++addresses).toString(16)}::1` });

/** The steps of signing in to `shop`, as its users take them. */
export function signInSteps(gateway, shop) {
  const post = (route, body, caller = shop.guest) => fromNewAddress(caller).post(`${T}/${route}`, body);
  const mailsTo = async (email) => (await gateway.mails()).filter(({ to }) => to === email);
  const withCaller = (answer) => ({ ...answer.user, ...answer, caller: gateway.visitor.as(answer.token) });
  const signedIn = async (answering) => withCaller(await ok(answering));
  const logIn = (email, password = PASSWORD) => fromNewAddress(shop.guest).post(LOGIN, { email, password });
  const confirm = ({ handle, code }, caller, more) => post("code/confirm", { handle, code, ...more }, caller);

  /** What `work` gives, and the match of `pattern` in the mail that it causes. */
  async function mailed(email, pattern, work) {
    const matches = async () => (await mailsTo(email)).map(({ text }) => pattern.exec(text)).filter(Boolean);
    const before = (await matches()).length;
    const result = await ok(work());
    await expect.poll(async () => (await matches()).length, { interval: 5 }).toBeGreaterThan(before);
    return [result, (await matches()).at(-1)];
  }

  /** A code to sign in with, or with a user's `caller` one that confirms this email address as theirs. */
  async function askCode(email, caller) {
    const [sent, [code]] = await mailed(email, /\b\d{8}\b/, () =>
      post(caller ? "me/email" : "code", { email }, caller),
    );
    return { ...sent, code };
  }

  /** Moves on a time step, since each works once. */
  async function nextTotp({ secret }) {
    await gateway.advance(30_000);
    return totpAt(secret, gateway.now());
  }

  async function ticketOf(answering) {
    const { status, error, data } = await answering;
    expect([status, error?.code, data]).toEqual([403, "SECOND_FACTOR_REQUIRED", undefined]);
    return error.ticket;
  }

  /** Needs `PASSKEY_SETTINGS`. */
  async function newPasskey({ caller }) {
    const device = authenticator(SITE);
    return { device, credential: await device.create(await ok(post("me/passkeys/options", undefined, caller))) };
  }

  return {
    newPasskey,
    async addPasskey(user) {
      const { device, credential } = await newPasskey(user);
      return { ...user, device, passkey: await ok(post("me/passkeys", credential, user.caller)) };
    },
    /** Trades a token with these claims at a `startTokenIssuer` that the tenant has as the provider `slug`. */
    exchange: async (issuer, claims, { slug = "outside", caller, link } = {}) =>
      post(`providers/${slug}/exchange`, { token: await issuer.sign(claims), link }, caller),
    passkeyProof: async ({ device }) => device.get(await ok(post("passkey/options"))),
    post,
    mailsTo,
    mailed,
    signedIn,
    logIn,
    confirm,
    askCode,
    nextTotp,
    ticketOf,
    me: ({ caller }) => ok(caller.get(`${T}/me`)),
    works: async ({ caller }) => (await caller.get("/api/auth/me")).status === 200,
    register: (email = newEmail()) => signedIn(post("register", { name: "New", email, password: PASSWORD })),
    byCode: async (email) => confirm(await askCode(email)),
    verify: async ({ email, caller }) => ok(confirm(await askCode(email, caller), caller)),
    askReset: async (email) => (await mailed(email, /token=(\w+)/, () => post("forgot-password", { email })))[1][1],
    wasTold: (email, pattern) =>
      expect
        .poll(async () => (await mailsTo(email)).map(({ subject }) => subject).join("\n"), { interval: 5 })
        .toMatch(pattern),
    /** The user, with the `secret` and `recoveryCodes` of a new authenticator app. */
    async addTotp(user) {
      const seed = await ok(user.caller.post(`${T}/me/totp`));
      const code = totpAt(seed.secret, gateway.now());
      return { ...user, ...seed, code, ...(await ok(user.caller.post(`${T}/me/totp/confirm`, { code }))) };
    },
    async logInWithTotp(user) {
      const ticket = await ticketOf(logIn(user.email));
      return { ...user, ...(await signedIn(post("second-factor", { ticket, code: await nextTotp(user) }))) };
    },
  };
}
