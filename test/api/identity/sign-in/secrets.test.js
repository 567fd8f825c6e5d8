import { createHash } from "node:crypto";
import { afterAll, expect, test } from "vitest";
import { everythingIn } from "../../../support/database.js";
import { ok } from "../../../support/http.js";
import { flowSteps, RETURN_TO } from "../../../support/oidc.js";
import { SECRETS_KEY } from "../../../support/runtime.js";
import { googleFields, HOUR, PROVIDERS, signInSteps, T } from "../../../support/sign-in.js";
import { CLIENT, startStandIn } from "../../../support/stand-in-provider.js";
import { useGateway } from "../../../support/suite.js";

const NEXT_KEY = "n".repeat(64);
const KEYS = [
  { SECRETS_KEY },
  {},
  { SECRETS_KEY: NEXT_KEY, SECRETS_KEY_PREVIOUS: SECRETS_KEY },
  { SECRETS_KEY: NEXT_KEY },
];

const { gateway, shop } = await useGateway({
  isolates: KEYS.length,
  vars: { ALLOW_LOOPBACK_PROVIDERS: "true" },
  adjust: ({ bindings: { SECRETS_KEY: _, ...others }, ...worker }, index) => ({
    ...worker,
    bindings: { ...others, ...KEYS[index] },
  }),
});
const standIn = await startStandIn(gateway);
afterAll(standIn.stop);
const [, withoutKey, rotating, rotated] = gateway.isolates;
const { post, addTotp, nextTotp, ticketOf, logIn, askCode, signedIn } = signInSteps(gateway, shop);

const passVia = async (isolate, user, code) =>
  post(
    "second-factor",
    { ticket: await ticketOf(logIn(user.email)), code: code ?? (await nextTotp(user)) },
    shop.guest.via(isolate),
  );

async function expectKeyIsNamed(answering) {
  const { status, error } = await answering;
  expect([status, error?.message]).toEqual([503, expect.stringContaining("SECRETS_KEY")]);
}

test("without SECRETS_KEY only authenticator apps and client secrets refuse, and nobody gets past theirs", async () => {
  const [plain, user] = [await shop.user(), await addTotp(await shop.user())];
  const there = signInSteps(gateway, { guest: shop.guest.via(withoutKey) });
  await ok(there.logIn(plain.email));
  await ticketOf(there.logIn(user.email));
  await expectKeyIsNamed(plain.caller.via(withoutKey).post(`${T}/me/totp`));
  await expectKeyIsNamed(shop.admin.via(withoutKey).post(PROVIDERS, googleFields()));
  await ok(
    shop.admin.via(withoutKey).post(PROVIDERS, { slug: "app", kind: "jwt", issuer: standIn.issuer, audience: "shop" }),
  );
  await expectKeyIsNamed(passVia(withoutKey, user));
  await ok(passVia(withoutKey, user, user.recoveryCodes[0]));
});

test("a seed that is moved to another user's row opens nothing", async () => {
  const [thief, victim] = [await addTotp(await shop.user()), await addTotp(await shop.user())];
  await gateway.database
    .prepare("UPDATE totp SET sealed_seed = (SELECT sealed_seed FROM totp WHERE user_id = ?) WHERE user_id = ?")
    .bind(thief.id, victim.id)
    .run();
  expect((await passVia(rotating, { ...victim, secret: thief.secret })).success).toBe(false);
});

test("after a rotation the previous key opens seeds, until the hourly job has sealed them anew, even beside a damaged one", async () => {
  const [damaged, user] = [await addTotp(await shop.user()), await addTotp(await shop.user())];
  await gateway.database
    .prepare("UPDATE totp SET sealed_seed = sealed_seed || 'xx' WHERE user_id = ?")
    .bind(damaged.id)
    .run();
  await ok(passVia(rotating, user));
  await expectKeyIsNamed(passVia(rotated, user));
  await gateway.visitor.via(rotating).post("/__probe", { runScheduled: true });
  await ok(passVia(rotated, user));
});

/** The fragment's error, if a flow through this isolate cannot present the client secret to the provider. */
async function flowErrorVia(isolate, slug = "oidc") {
  const flow = flowSteps({ visitor: gateway.visitor.via(isolate) }, shop);
  return (await flow.returnFrom(standIn, slug)).error_description;
}

test("a client secret is sealed for its own provider, never given back, and sealed anew after a rotation", async () => {
  await shop.settings({ returnUrls: [RETURN_TO] });
  const [made, other] = [
    await standIn.addTo(shop.admin, "oidc"),
    await standIn.addTo(shop.admin, "oidc", { slug: "other" }),
  ];
  const answers = [made, await ok(shop.admin.patch(`${PROVIDERS}/oidc`, CLIENT))];
  for (const path of [PROVIDERS, `${PROVIDERS}/oidc`, "/api/audit"]) answers.push(await ok(shop.admin.get(path)));
  await gateway.database
    .prepare("UPDATE providers SET sealed_secret = (SELECT sealed_secret FROM providers WHERE id = ?) WHERE id = ?")
    .bind(made.id, other.id)
    .run();
  expect(await flowErrorVia(rotating, "other")).toBeDefined();

  expect(await flowErrorVia(rotating)).toBeUndefined();
  expect(await flowErrorVia(rotated)).toContain("SECRETS_KEY");
  await gateway.visitor.via(rotating).post("/__probe", { runScheduled: true });
  expect(await flowErrorVia(rotated)).toBeUndefined();
  const kept = JSON.stringify([await everythingIn(gateway.database), gateway.logs, answers]);
  for (const secret of [CLIENT.clientSecret, ...standIn.issued]) expect(kept).not.toContain(secret);
});

test("no code, handle, ticket or seed is in the database, the log or a later answer, and the expired ones are pruned", async () => {
  await shop.settings({ emailCodeEnabled: true });
  const user = await addTotp(await shop.user());
  const session = await signedIn(passVia(gateway.isolates[0], user, user.recoveryCodes[0]));
  const [{ handle, code }, ticket] = [await askCode(user.email), await ticketOf(logIn(user.email))];
  const last = await post("code/confirm", { handle, code, [ticket]: 1 });
  await expect.poll(() => gateway.logs.join()).toContain(last.headers["x-request-id"]);

  const answers = await Promise.all([
    session.caller.get(`${T}/me`),
    shop.admin.get(user.path),
    shop.admin.get("/api/audit"),
  ]);
  const kept = JSON.stringify([await everythingIn(gateway.database), gateway.logs, answers.map(({ text }) => text)]);
  const sha256 = (text) => createHash("sha256").update(text).digest("hex");
  const recoveryCodes = user.recoveryCodes.flatMap((each) => [each, each.replaceAll("-", "")]);
  expect(kept).toContain(sha256(ticket));
  for (const secret of [handle, code, sha256(code), ticket, user.secret, session.token, SECRETS_KEY, ...recoveryCodes])
    expect(kept).not.toContain(secret);

  await gateway.advance(HOUR);
  await gateway.probe({ runScheduled: true });
  expect(await gateway.database.prepare("SELECT count(*) AS n FROM challenges").first("n")).toBe(0);
});
