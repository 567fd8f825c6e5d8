import { Client } from "fyso-gateway/client";
import { TOTP } from "otpauth";
import { afterAll, afterEach, beforeEach, expect, test, vi } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { ON_LOOPBACK, PROVIDERS } from "../../support/oidc.js";
import { MINUTE, newEmail, T } from "../../support/sign-in.js";
import { useGateway } from "../../support/suite.js";
import { startTokenIssuer } from "../../support/token-issuer.js";
import { PASSWORD, READ_PRODUCTS, USERS } from "../../support/workspace.js";

const { gateway, shop } = await useGateway(ON_LOOPBACK);
const issuer = await startTokenIssuer();
afterAll(issuer.stop);
afterEach(() => vi.useRealTimers());

let credential;
beforeEach(async () => {
  const { id } = await shop.role(READ_PRODUCTS);
  await shop.settings({ selfRegistrationEnabled: true, guestRoleId: id });
  await ok(shop.admin.post(PROVIDERS, issuer.provider({ roleId: id })));
  credential = (await shop.publicKey()).key;
});

const tokenOf = (name) => issuer.sign({ sub: name, name, exp: Math.floor(Date.now() / 1000) + 86_400 });
const revoke = ({ token }) => ok(gateway.visitor.as(token).post(`${T}/logout`));
const statusWith = ({ token }) => statusOf(gateway.visitor.as(token).get("/api/auth/me"));

/** A page whose outside service has `page.token`. `afterExchange` runs before the client hears the gateway's answer. */
async function newPage(name, options) {
  const page = { token: name && (await tokenOf(name)), exchanges: 0, changes: [] };
  async function countingFetch(url, init) {
    const response = await fetch(url, init);
    if (!url.endsWith("/exchange")) return response;
    page.exchanges++;
    await page.afterExchange?.(response.clone());
    return response;
  }
  const client = new Client({ url: gateway.visitor.url, credential, fetch: countingFetch, ...options });
  client.auth.onChange((_, change) => page.changes.push(change));
  return Object.assign(page, {
    auth: client.auth,
    follow: () => client.auth.follow({ provider: "outside", getToken: async () => page.token }),
    kind: async () => (await client.call("GET /api/auth/me")).kind,
  });
}

const thrice = (ask) => Promise.all([ask(), ask(), ask()]);

test("a followed session is renewed before it expires and after its token dies, once for parallel requests", async () => {
  const page = await newPage("Ada");
  const [first, kinds] = await Promise.all([page.follow(), thrice(page.kind)]);
  expect([kinds, page.exchanges]).toEqual([["user", "user", "user"], 1]);

  await revoke(first);
  expect([await thrice(page.kind), page.exchanges]).toEqual([["user", "user", "user"], 2]);

  vi.useFakeTimers({ toFake: ["Date"], now: Date.parse(page.auth.session.expiresAt) - MINUTE });
  await thrice(page.kind);
  expect([page.exchanges, page.changes]).toEqual([3, ["signed-in", "renewed", "renewed"]]);
  expect(page.auth.session.user.id).toBe(first.user.id);
});

test("the session follows the outside user, and ends when there is none or the gateway refuses them", async () => {
  const page = await newPage("Ada");
  const ada = await page.follow();
  page.token = await tokenOf("Bob");
  expect([(await page.auth.me()).name, await statusWith(ada)]).toEqual(["Bob", 401]);

  const bob = page.auth.session;
  page.token = null;
  expect([await page.kind(), await statusWith(bob)]).toEqual(["public_key", 401]);

  page.token = await tokenOf("Ada");
  expect(await page.kind()).toBe("user");
  await ok(shop.admin.patch(`${USERS}/${ada.user.id}`, { isActive: false }));
  await expect(page.kind()).rejects.toMatchObject({ status: 403 });
  expect([page.auth.session, page.changes.at(-1)]).toEqual([null, "revoked"]);
});

test("a sign-out holds in every tab until the outside user changes", async () => {
  const texts = new Map();
  const keepSession = {
    getItem: (name) => texts.get(name),
    setItem: (name, text) => texts.set(name, text),
    removeItem: (name) => texts.delete(name),
  };
  const [page, other] = [await newPage("Ada", { keepSession }), await newPage("Ada", { keepSession })];
  expect(await page.follow()).toEqual(await other.follow());
  await page.auth.signOut();
  expect([await page.kind(), await other.kind()]).toEqual(["public_key", "public_key"]);

  page.token = null;
  await page.auth.loadSession();
  page.token = other.token;
  expect(await page.kind()).toBe("user");

  const [{ id }] = await page.auth.devices.list();
  await page.auth.devices.signOut(id);
  expect(await page.kind()).toBe("public_key");
});

test("an exchange that is answered after a sign-out is thrown away", async () => {
  const page = await newPage("Ada");
  let late;
  page.afterExchange = async (response) => {
    late = (await response.json()).data;
    await page.auth.signOut();
  };
  expect([await page.follow(), await page.kind(), page.changes]).toEqual([null, "public_key", []]);
  expect(await statusWith(late)).toBe(401);
});

test("a linked token asks for the second factor, and the session is followed afterwards", async () => {
  const page = await newPage("Ada");
  await page.auth.register({ name: "Ada", email: newEmail(), password: PASSWORD });
  await page.auth.identities.linkToken({ provider: "outside", token: page.token });
  expect(await page.auth.identities.list()).toMatchObject([{ provider: "outside", subject: "Ada" }]);
  const { secret } = await page.auth.totp.begin();
  const [{ createdAt }] = await page.auth.devices.list();
  const code = new TOTP({ secret }).generate({ timestamp: Date.parse(createdAt) });
  const { recoveryCodes } = await page.auth.totp.confirm({ code });
  await page.auth.signOut();

  const { ticket } = await page.follow().catch((error) => error);
  await page.auth.passSecondFactor({ ticket, code: recoveryCodes[0] });
  expect(await page.kind()).toBe("user");
  page.token = null;
  expect(await page.kind()).toBe("public_key");
});

test("a guest is made once, keeps their id as a newcomer, and is named to an account that existed", async () => {
  const login = { email: newEmail(), password: PASSWORD };
  async function asGuest(wayIn) {
    const page = await newPage("Ada");
    const [guest, ...others] = await thrice(() => page.auth.signInAsGuest());
    expect([guest.isGuest, ...others, await page.auth.signInAsGuest()]).toEqual([true, guest, guest, guest]);
    const { user, guestId, isGuest } = await wayIn(page);
    return { keepsId: user.id === guest.user.id, isNamed: guestId === guest.user.id, isGuest };
  }
  const [kept, named] = [
    { keepsId: true, isNamed: false },
    { keepsId: false, isNamed: true },
  ];
  expect(await asGuest(({ auth }) => auth.register({ ...login, name: "Sam" }))).toEqual(kept);
  expect(await asGuest(({ auth }) => auth.signInWithPassword(login))).toEqual(named);
  expect(await asGuest(({ follow }) => follow())).toEqual(kept);
  expect(await asGuest(({ auth, token }) => auth.signInWithToken({ provider: "outside", token }))).toEqual(named);
});

test("outside a browser, a provider's flow cannot begin and has nothing to finish", async () => {
  const { auth } = await newPage();
  await expect(auth.signInWithProvider({ provider: "acme" })).rejects.toMatchObject({ code: "PROVIDER_UNAVAILABLE" });
  expect(await auth.finishProvider()).toBeNull();
});
