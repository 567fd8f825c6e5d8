import { afterAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { ok, tally, times } from "../../../support/http.js";
import { flowSteps, ON_LOOPBACK, PROVIDERS, RETURN_TO, startOidc } from "../../../support/oidc.js";
import { MINUTE, outcomeOf, signInSteps, T } from "../../../support/sign-in.js";
import { CLIENT, newKey, startStandIn } from "../../../support/stand-in-provider.js";
import { useGateway } from "../../../support/suite.js";
import { createWorkspace, PASSWORD, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ ...ON_LOOPBACK, vars: { ...ON_LOOPBACK.vars, ACCESS_LEASE_MS: "0" } });
const { start, callback, returnFrom, finish, signInWith } = flowSteps(gateway, shop);
const steps = signInSteps(gateway, shop);
const oidc = await startOidc();
afterAll(oidc.stop);

const OPEN = { selfRegistrationEnabled: true, returnUrls: [RETURN_TO] };
const checksOf = async (slug) => ok(shop.admin.post(`${PROVIDERS}/${slug}/test`));
const failuresOf = async (slug) => (await checksOf(slug)).checks.filter(({ ok }) => !ok);

let standIn;
beforeEach(async () => {
  await shop.settings(OPEN);
  standIn = await startStandIn(gateway);
  await standIn.addTo(shop.admin, "oidc");
  return standIn.stop;
});

describe("with the certified provider", () => {
  test.for([false, true])("a newcomer signs in, and is the same user next time (form_post: %s)", async (formPost) => {
    const provider = await startOidc({ formPost });
    onTestFinished(provider.stop);
    await provider.addTo(shop.admin);
    const { url, codeVerifier } = await start("acme");
    const request = await provider.authorize(url, "ada");
    expect(request.form !== undefined).toBe(formPost);
    const { status, headers, fragment } = await callback(request);
    expect([status, headers.location]).toEqual([303, `${RETURN_TO}#ticket=${fragment.ticket}`]);
    expect(await ok(shop.admin.get(USERS))).toEqual([]);

    const ada = await steps.signedIn(finish({ ...fragment, codeVerifier }));
    expect(await steps.me(ada)).toMatchObject({ name: "Ada", email: "ada@example.com", emailVerified: false });
    expect((await ok(signInWith(provider, "acme", "ada"))).user.id).toBe(ada.id);
  });

  test("trustsEmail verifies the address", async () => {
    await oidc.addTo(shop.admin, { trustsEmail: true });
    expect((await steps.me(await steps.signedIn(signInWith(oidc, "acme", "ada")))).emailVerified).toBe(true);
  });

  test("the owners' test passes, and then names a wrong secret and missing return URLs", async () => {
    await oidc.addTo(shop.admin);
    const { ok: passed, checks } = await checksOf("acme");
    expect([passed, checks.map(({ name }) => name)]).toEqual([true, ["discovery", "keys", "client", "returnUrls"]]);
    await ok(shop.admin.patch(`${PROVIDERS}/acme`, { clientSecret: "wrong" }));
    await shop.settings({ returnUrls: [] });
    expect(await failuresOf("acme")).toMatchObject([
      { name: "client", message: expect.stringContaining("clientSecret") },
      { name: "returnUrls" },
    ]);
  });
});

describe("the state and the ticket", () => {
  test("returnTo must match exactly", async () => {
    for (const returnTo of [`${RETURN_TO}&a`, `${RETURN_TO}#a`, "https://shop.example/account", ""])
      expect(await outcomeOf(flowSteps(gateway, shop, returnTo).start("oidc"))).toBe("400 returnTo");
  });

  test("each works once, also in a race", async () => {
    const { url, codeVerifier } = await start("oidc");
    const request = standIn.authorize(url);
    const answers = await times(4, () => callback(request));
    expect(tally(answers)).toEqual({ 303: 1, 400: 3 });
    const { fragment } = answers.find(({ status }) => status === 303);
    expect(tally(await times(4, () => finish({ ...fragment, codeVerifier })))).toEqual({ 200: 1, 400: 3 });
  });

  test("a missing, made-up or expired state gets a plain error", async () => {
    const expired = standIn.authorize((await start("oidc")).url).url;
    await gateway.advance(10 * MINUTE);
    const [path] = expired.split("?");
    for (const url of [expired, path, `${path}?state=<b>`, `${path}?state=${shop.id}.${"a".repeat(48)}`]) {
      const { status, headers, text } = await callback({ url });
      expect([status, headers["content-type"]]).toEqual([400, "text/plain; charset=utf-8"]);
      expect(text).toContain("Go back to the site and try again.");
    }
  });

  test("a ticket is for one browser, one tenant, one purpose and one minute", async () => {
    const fresh = () => returnFrom(standIn, "oidc");
    expect(await outcomeOf(finish({ ...(await fresh()), codeVerifier: "a".repeat(43) }))).toBe("400 codeVerifier");
    expect(await outcomeOf(finish(await fresh(), (await createWorkspace(gateway)).guest))).toBe("400 ticket");
    const { url, codeVerifier } = await start("oidc");
    const [, ticket] = new URL(url).searchParams.get("state").split(".");
    expect(await outcomeOf(finish({ ticket, codeVerifier }))).toBe("400 ticket");
    const late = await fresh();
    await gateway.advance(MINUTE);
    expect(await outcomeOf(finish(late))).toBe("400 ticket");
  });

  test("an answer at another provider's callback is refused, and its code goes nowhere", async () => {
    const other = await standIn.addTo(shop.admin, "oidc", { slug: "other" });
    const { search } = new URL(standIn.authorize((await start("oidc")).url).url);
    expect((await callback({ url: other.callbackUrl + search })).fragment.error).toBe("provider_error");
    expect(standIn.requestsTo("/token")).toEqual([]);
  });

  test("a change of the provider ends its flows", async () => {
    const [body, { url }] = [await returnFrom(standIn, "oidc"), await start("oidc")];
    await ok(shop.admin.patch(`${PROVIDERS}/oidc`, { clientId: "another" }));
    expect(await outcomeOf(finish(body))).toBe("409 CONFLICT");
    expect((await callback(standIn.authorize(url))).fragment.error_description).toContain("settings changed");
  });

  test("no secret of a flow is stored or logged", async () => {
    const stored = async () =>
      JSON.stringify((await gateway.database.prepare("SELECT * FROM challenges").all()).results);
    const { url } = await start("oidc");
    const afterStart = await stored();
    const { ticket } = (await callback(standIn.authorize(url))).fragment;
    await returnFrom(standIn, "oidc", { nonce: "wrong" });
    const { state, nonce } = Object.fromEntries(new URL(url).searchParams);
    const { code, code_verifier } = standIn.requestsTo("/token")[0].form;
    const kept = afterStart + (await stored()) + gateway.logs.join();
    const secrets = [state.split(".")[1], nonce, code, code_verifier, ticket, "the-access-token", CLIENT.clientSecret];
    for (const secret of [...secrets, ...standIn.issued]) expect(kept).not.toContain(secret);
  });

  test("one address can start 30 flows in a minute", async () => {
    const body = { returnTo: RETURN_TO, codeChallenge: "a".repeat(43) };
    expect(tally(await times(31, () => shop.guest.post(`${T}/providers/oidc/start`, body)))).toEqual({
      200: 30,
      429: 1,
    });
    expect(standIn.requests).toHaveLength(1);
  });
});

describe("whoever began the flow", () => {
  test("a user links with a recent sign-in, and meets their second factor afterwards", async () => {
    const user = await shop.user();
    expect((await ok(signInWith(standIn, "oidc", {}, user.caller))).user.id).toBe(user.id);
    await steps.addTotp(user);
    await steps.ticketOf(signInWith(standIn, "oidc"));
    const stale = await shop.user();
    await gateway.advance(11 * MINUTE);
    expect(await outcomeOf(start("oidc", stale.caller))).toBe("403 RECENT_SIGN_IN_REQUIRED");
  });

  test("a link ends with its session, and does not turn into a sign-in", async () => {
    const { caller } = await shop.user();
    const body = await returnFrom(standIn, "oidc", {}, caller);
    await ok(caller.post(`${T}/logout`));
    expect(await outcomeOf(start("oidc", caller.with({ "X-Tenant-ID": shop.slug })))).toBe("401 UNAUTHORIZED");
    expect(await outcomeOf(finish(body))).toBe("400 ticket");
  });

  test("a new password ends a ticket", async () => {
    const { caller } = await shop.user();
    await ok(signInWith(standIn, "oidc", {}, caller));
    const body = await returnFrom(standIn, "oidc");
    await ok(
      caller.post(`${T}/change-password`, { current_password: PASSWORD, new_password: "another long password" }),
    );
    expect(await outcomeOf(finish(body))).toBe("400 ticket");
  });

  test("a guest keeps their id, or is named if the account exists", async () => {
    await shop.settings({ guestRoleId: (await shop.role({ products: ["read"] })).id });
    const [first, second] = await times(2, () => steps.signedIn(steps.post("guest")));
    expect((await ok(signInWith(standIn, "oidc", {}, first.caller))).user.id).toBe(first.id);
    const again = await ok(signInWith(standIn, "oidc", {}, second.caller));
    expect(again).toMatchObject({ user: { id: first.id }, guestId: second.id });
  });
});

describe("a provider that is wrong", () => {
  test.for([
    ["another nonce", () => ({ nonce: "other" }), "nonce"],
    ["another audience", () => ({ aud: "other" }), "aud"],
    ["another issuer", () => ({ iss: "https://other.example" }), "iss"],
    ["another issuer in the callback", () => ({ callback: { iss: "https://other.example" } }), "iss"],
    ["an expired token", () => ({ exp: 1 }), "exp"],
    ["a signature by another key", () => ({ key: { ...newKey(), kid: standIn.keys[0].kid } }), "signature"],
    ["a code that it refuses", () => ({ callback: { code: "other" } }), "invalid_grant"],
  ])("%s gives no ticket", async ([, person, words]) => {
    const error_description = expect.stringContaining(words);
    expect(await returnFrom(standIn, "oidc", person())).toEqual({ error: "provider_error", error_description });
  });

  test.for([
    ["answered 503", [503, "Down"]],
    ["no ID token", [200, { access_token: "a", token_type: "Bearer" }]],
    ["cannot be accepted", [200, { access_token: "a", token_type: "Bearer", id_token: "garbage" }]],
  ])("its token endpoint fails with: %s", async ([words, answer]) => {
    standIn.routes["/token"] = () => answer;
    expect((await returnFrom(standIn, "oidc")).error_description).toContain(words);
  });

  test("its own words never reach the page", async () => {
    const refusedWith = (error) => returnFrom(standIn, "oidc", { callback: { error, error_description: "Call us" } });
    expect([await refusedWith("access_denied"), await refusedWith("call_us")]).toEqual([
      { error: "access_denied", error_description: "The sign-in was cancelled or not allowed." },
      { error: "provider_error", error_description: "The sign-in provider refused the sign-in." },
    ]);
  });

  test("a profile of somebody else is refused", async () => {
    standIn.document.userinfo_endpoint = `${standIn.url}/profile`;
    standIn.routes["/profile"] = () => [200, { sub: "2", email: "other@example.com" }];
    expect((await returnFrom(standIn, "oidc")).error_description).toContain("somebody else");
  });

  test.for([
    ["another issuer", (document) => [200, { ...document, issuer: "https://other.example" }]],
    ["authorization_endpoint", (document) => [200, { ...document, authorization_endpoint: "javascript:void 0" }]],
    ["not a discovery document", () => [200, "Welcome"]],
    ["answered 503", () => [503, {}]],
    ["redirect", ({ jwks_uri }) => [302, {}, { Location: jwks_uri }]],
  ])("discovery fails with %s, at start and in the owners' test", async ([words, answer]) => {
    standIn.routes["/openid-configuration"] = () => answer(standIn.document);
    const message = expect.stringContaining(words);
    for (const _ of [1, 2]) expect(await start("oidc")).toMatchObject({ status: 502, error: { message } });
    expect(standIn.requests).toHaveLength(1);
    expect(await failuresOf("oidc")).toMatchObject([{ name: "discovery", message }]);
  });

  test("one that never answers times out, while another tenant signs in", async () => {
    const other = await createWorkspace(gateway);
    await other.settings(OPEN);
    await oidc.addTo(other.admin);
    standIn.routes["/openid-configuration"] = () => new Promise(() => {});
    const hanging = start("oidc");
    await ok(flowSteps(gateway, other).signInWith(oidc, "acme", "ada"));
    expect(await outcomeOf(hanging)).toBe("504 GATEWAY_TIMEOUT");
  });

  test("keys are cached, follow a rotation, and are not fetched for every unknown one", async () => {
    for (const _ of [1, 2]) await ok(signInWith(standIn, "oidc"));
    expect(standIn.requestsTo("/keys")).toHaveLength(1);
    standIn.keys = [newKey()];
    await ok(signInWith(standIn, "oidc"));
    const refused = await times(8, () => returnFrom(standIn, "oidc", { key: newKey() }));
    expect(refused.map(({ error }) => error)).toEqual(Array(8).fill("provider_error"));
    expect(standIn.requestsTo("/keys").length).toBeLessThan(8);
  });
});

test("the secret goes in the body if discovery asks for that, and a public client sends none", async () => {
  standIn.document.token_endpoint_auth_methods_supported = ["client_secret_post"];
  await standIn.addTo(shop.admin, "oidc", { slug: "public", clientSecret: undefined });
  for (const slug of ["oidc", "public"]) await ok(signInWith(standIn, slug));
  const sent = standIn.requestsTo("/token").map(({ headers, form }) => [headers.authorization, form.client_secret]);
  expect(sent).toEqual([
    [undefined, CLIENT.clientSecret],
    [undefined, undefined],
  ]);
});

test("an issuer of outside tokens can be tested, but has no flow", async () => {
  await ok(shop.admin.post(PROVIDERS, { slug: "tokens", kind: "jwt", issuer: standIn.issuer, audience: "shop" }));
  expect((await checksOf("tokens")).ok).toBe(true);
  expect(await outcomeOf(start("tokens"))).toBe("400 slug");
});

test("with register false, a provider or a code signs in those who have an account, and makes none", async () => {
  await shop.settings({ emailCodeEnabled: true });
  await oidc.addTo(shop.admin);
  const byProvider = async (register) => outcomeOf(finish({ ...(await returnFrom(oidc, "acme", "ada")), register }));
  const byCode = async (register) =>
    outcomeOf(steps.confirm(await steps.askCode("new@example.com"), undefined, { register }));
  expect([await byProvider(false), await byCode(false)]).toEqual(["403 FORBIDDEN", "403 FORBIDDEN"]);
  expect(await ok(shop.admin.get(USERS))).toEqual([]);
  for (const signIn of [byProvider, byCode]) expect([await signIn(true), await signIn(false)]).toEqual(["200", "200"]);
});
