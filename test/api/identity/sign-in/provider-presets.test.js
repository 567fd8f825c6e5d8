import { randomUUID } from "node:crypto";
import { jwtVerify } from "jose";
import { beforeEach, describe, expect, test } from "vitest";
import { ok } from "../../../support/http.js";
import { flowSteps, ON_LOOPBACK, PROVIDERS, RETURN_TO } from "../../../support/oidc.js";
import { signInSteps } from "../../../support/sign-in.js";
import { CLIENT, newKey, startStandIn } from "../../../support/stand-in-provider.js";
import { useGateway } from "../../../support/suite.js";

const { gateway, shop } = await useGateway({ ...ON_LOOPBACK, vars: { ...ON_LOOPBACK.vars, ACCESS_LEASE_MS: "0" } });
const { start, returnFrom, signInWith } = flowSteps(gateway, shop);
const { me, signedIn } = signInSteps(gateway, shop);

let standIn;

/** Sets the preset up for each test, and gives its steps. */
function usePreset(kind, { issuerPath, ...fields } = {}) {
  beforeEach(async () => {
    await shop.settings({ selfRegistrationEnabled: true, returnUrls: [RETURN_TO] });
    standIn = await startStandIn(gateway, issuerPath);
    await standIn.addTo(shop.admin, kind, fields);
    return standIn.stop;
  });
  return {
    userOf: async (person) => me(await signedIn(signInWith(standIn, kind, person))),
    errorOf: async (person) => (await returnFrom(standIn, kind, person)).error_description,
    change: (changes) => ok(shop.admin.patch(`${PROVIDERS}/${kind}`, changes)),
    check: () => ok(shop.admin.post(`${PROVIDERS}/${kind}/test`)),
  };
}

describe("Google", () => {
  const { userOf, errorOf } = usePreset("google", { trustsEmail: true });

  test("the issuer is the same with and without its scheme", async () => {
    expect((await userOf({ iss: new URL(standIn.issuer).host })).id).toBe((await userOf({})).id);
    expect(await errorOf({ iss: "other.example" })).toContain("iss");
    expect(standIn.requestsTo("/token")[0].form.client_secret).toBe(CLIENT.clientSecret);
  });

  test.for([
    [{ email: "ada@gmail.com", email_verified: true }, true],
    [{ email: "ada@gmail.com", email_verified: false }, false],
    [{ email: "ada@example.com", email_verified: true }, false],
    [{ email: "ada@notgmail.com", email_verified: true }, false],
    [{ email: "ada@example.com", email_verified: true, hd: "example.com" }, true],
    [{ email: "ada@example.com", hd: "example.com" }, false],
  ])("%j is vouched for: %s", async ([claims, emailVerified]) => {
    expect(await userOf(claims)).toMatchObject({ email: claims.email, emailVerified });
  });
});

describe("Apple", () => {
  const { privateKey, publicKey } = newKey();
  const clientSecret = privateKey.export({ type: "pkcs8", format: "pem" });
  const { userOf, change, check } = usePreset("apple", { clientSecret, teamId: "TEAM", keyId: "KEY" });

  test("the callback is a POST, and the client secret is a JWT that the gateway signs", async () => {
    expect((await start("apple")).url).toMatch(/scope=openid%20email%20name&.*response_mode=form_post/);
    await userOf({});
    const { protectedHeader } = await jwtVerify(standIn.requestsTo("/token")[0].form.client_secret, publicKey, {
      issuer: "TEAM",
      subject: CLIENT.clientId,
      audience: standIn.issuer,
      requiredClaims: ["iat", "exp"],
      currentDate: new Date(gateway.now()),
    });
    expect(protectedHeader).toEqual({ alg: "ES256", kid: "KEY" });
  });

  test("the name comes once and stays, and the unsigned email address beside it is ignored", async () => {
    const user = JSON.stringify({ name: { firstName: "Ada", lastName: "King" }, email: "other@example.com" });
    const expected = { name: "Ada King", email: "ada@example.com" };
    expect(await userOf({ email: "ada@example.com", callback: { user } })).toMatchObject(expected);
    expect(await userOf({ callback: { user: "{" } })).toMatchObject(expected);
  });

  test.for([true, "true", false, "false"])("email_verified may be %j", async (email_verified) => {
    const { emailVerified } = await userOf({ email: "ada@example.com", email_verified });
    expect(String(emailVerified)).toBe(String(email_verified));
  });

  test("the owners' test names a key that cannot be read", async () => {
    await change({ clientSecret: "not a key" });
    expect((await check()).checks).toContainEqual({
      name: "client",
      ok: false,
      message: expect.stringContaining(".p8"),
    });
  });
});

describe("Microsoft", () => {
  const { userOf, errorOf, change } = usePreset("microsoft", { issuerPath: "/common/v2.0" });
  const inDirectory = (tid = randomUUID()) => ({ tid, iss: `${standIn.url}/${tid}/v2.0` });
  beforeEach(() => {
    standIn.document.issuer = `${standIn.url}/{tenantid}/v2.0`;
  });

  test("under common, each directory is an issuer of its own, which must be the token's", async () => {
    const home = inDirectory();
    const { id } = await userOf(home);
    expect((await userOf(home)).id).toBe(id);
    expect((await userOf(inDirectory())).id).not.toBe(id);
    expect(await errorOf({ ...home, tid: randomUUID() })).toContain("not its directory");
    expect(await errorOf({ ...home, iss: `https://other.example/${home.tid}/v2.0` })).toContain("iss");
  });

  test.for(["its id", "its domain"])("one directory, named by %s, admits no other", async (name) => {
    const home = inDirectory();
    standIn.document.issuer = home.iss;
    await change({ ...CLIENT, issuer: name === "its id" ? home.iss : `${standIn.url}/example.com/v2.0` });
    expect((await userOf({ ...home, name: "Ada" })).name).toBe("Ada");
    expect(await errorOf(inDirectory())).toContain("iss");
  });

  test.for([
    [{ email_verified: true }, false],
    [{ xms_edov: false }, false],
    [{ xms_edov: true }, true],
    [{ xms_edov: "1" }, true],
  ])("an address with %j is vouched for: %s", async ([claims, expected]) => {
    expect((await userOf({ ...inDirectory(), email: "ada@example.com", ...claims })).emailVerified).toBe(expected);
  });
});

describe("GitHub", () => {
  const { userOf, errorOf, change, check } = usePreset("github");
  let account;
  let emails;
  beforeEach(() => {
    account = { id: 42, login: "ada", name: null, email: "public@example.com" };
    emails = [
      { email: "old@example.com", primary: false, verified: true },
      { email: "ada@example.com", primary: true, verified: true },
    ];
    const guarded =
      (answer) =>
      ({ headers }) =>
        headers.authorization === "Bearer gho_1" && headers["user-agent"] === "fyso-gateway"
          ? [200, answer()]
          : [403, {}];
    standIn.routes = {
      "/login/oauth/access_token"({ form }) {
        if (form.client_secret !== CLIENT.clientSecret) return [200, { error: "incorrect_client_credentials" }];
        return [
          200,
          standIn.spend(form) ? { access_token: "gho_1", token_type: "bearer" } : { error: "bad_verification_code" },
        ];
      },
      "/api/v3/user": guarded(() => account),
      "/api/v3/user/emails": guarded(() => emails),
    };
  });

  test("a user is their numeric id, with their primary address", async () => {
    const user = await userOf({});
    expect(user).toMatchObject({ name: "ada", email: "ada@example.com", emailVerified: true });
    account.login = "renamed";
    expect((await userOf({})).id).toBe(user.id);
    [account, emails] = [{ id: 43, login: "ada" }, [{ email: "new@example.com", primary: true, verified: false }]];
    expect(await userOf({})).toMatchObject({ email: "new@example.com", emailVerified: false });
  });

  test("the callback may name /login/oauth as its issuer, and no other", async () => {
    expect((await userOf({ callback: { iss: `${standIn.url}/login/oauth` } })).name).toBe("ada");
    expect(await errorOf({ callback: { iss: standIn.url } })).toContain("iss");
  });

  test("an error that comes with a 200 is an error", async () => {
    expect(await errorOf({ callback: { code: "other" } })).toContain("bad_verification_code");
    expect((await check()).ok).toBe(true);
    await change({ clientSecret: "wrong" });
    expect(await errorOf({})).toContain("clientSecret");
    expect((await check()).ok).toBe(false);
  });
});
