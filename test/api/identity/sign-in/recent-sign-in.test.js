import { afterAll, expect, test } from "vitest";
import { ok } from "../../../support/http.js";
import { startGateway } from "../../../support/runtime.js";
import {
  googleFields,
  MINUTE,
  newEmail,
  outcomeOf,
  PASSKEY_SETTINGS,
  PROVIDERS,
  signInSteps,
  T,
} from "../../../support/sign-in.js";
import { createWorkspace, PASSWORD, PUBLIC_KEYS, USERS, unique } from "../../../support/workspace.js";

const gateway = await startGateway({ cheapHashes: true, skipsLeases: true });
afterAll(gateway.stop);

const shop = await createWorkspace(gateway);
const steps = signInSteps(gateway, shop);
const { addTotp, addPasskey, logInWithTotp, signedIn, logIn, wasTold } = steps;
await shop.settings(PASSKEY_SETTINGS);

const STALE = "403 RECENT_SIGN_IN_REQUIRED";
const owner = () => shop.user({ role: "owner" });
const [plain, withTotp, withPasskey] = [await owner(), await addTotp(await owner()), await addPasskey(await owner())];
const [member, role, api, bot] = [await shop.account(), await shop.role({}), await shop.api({}), await shop.bot()];
const keys = {
  "an API key": await shop.apiKey(),
  "a public key": await shop.publicKey(),
  "a platform key": await shop.platformKey({}),
};
const provider = `${PROVIDERS}/${(await ok(shop.admin.post(PROVIDERS, googleFields()))).slug}`;
const SETTINGS = `/api/auth/tenants/${shop.id}/settings`;
await gateway.advance(10 * MINUTE);
const recent = await logInWithTotp(withTotp);

const user = `${USERS}/${member.id}`;
const named = () => ({ name: unique("name"), permissions: {} });
const setting = (name, value) => [`setting ${name}`, "PUT", SETTINGS, () => ({ [name]: value }), name];

/** What it does, the request, and the setting to put back after each success. */
const LASTING_ACCESS = [
  ["making an API key", "POST", "/api/auth/api-keys", () => ({ label: "New" })],
  ["making a public key", "POST", PUBLIC_KEYS, () => ({ label: "New", roleId: role.id })],
  ["making a platform key", "POST", `/api/apis/${api.id}/keys`, () => ({ label: "New", role: "partner" })],
  ...Object.entries(keys).flatMap(([kind, { path }]) => [
    [`rotating ${kind}`, "POST", `${path}/rotate`],
    [`changing ${kind}`, "PATCH", path, () => ({ label: "Changed" })],
  ]),
  ["making an API", "POST", "/api/apis", () => ({ ...named(), slug: unique("api"), roles: ["a"] })],
  ["changing an API", "PUT", `/api/apis/${api.id}`, () => ({ name: "Changed" })],
  ["registering a bot", "POST", "/api/auth/bots/register", named],
  ["making a bot's secret", "POST", `/api/auth/bots/${bot.id}/reset-secret`],
  ["inviting", "POST", "/api/invitations"],
  ["making a user", "POST", USERS, () => ({ name: "New", email: newEmail(), password: PASSWORD })],
  ["patching a user", "PATCH", user, () => ({ role: "admin" })],
  ["putting a user", "PUT", user, () => ({ email: newEmail() })],
  ["putting a password", "PUT", `${user}/password`, () => ({ password: PASSWORD })],
  ["resetting a password", "PATCH", `${user}/reset-password`, () => ({ new_password: PASSWORD })],
  ["removing factors", "DELETE", `${user}/factors`],
  ["making a role", "POST", "/api/roles", named],
  ["changing a role", "PUT", `/api/roles/${role.id}`, named],
  ["assigning a role", "POST", `/api/roles/users/${member.id}/roles`, () => ({ roleId: role.id })],
  ["importing users", "POST", `${USERS}/import`, () => ({ users: [{ name: "New", email: newEmail() }] })],
  ["adding a provider", "POST", PROVIDERS, googleFields],
  ["patching a provider", "PATCH", provider, () => ({ name: "Changed" })],
  ["putting a provider", "PUT", provider, () => ({ name: "Changed" })],
  setting("returnUrls", ["https://other.example/back"]),
  setting("guestRoleId", role.id),
  setting("passkeyDomain", "other.example"),
  setting("requireSecondFactorForAdmins", true),
  setting("selfRegistrationEnabled", true),
  setting("selfRegistrationRoleId", role.id),
  setting("defaultPermissions", { viewer: { entities: { orders: ["read"] } } }),
  setting("passwordResetEnabled", true),
  setting("passwordResetUrl", "https://other.example/reset"),
  setting("emailCodeEnabled", true),
  setting("requireVerifiedEmail", true),
];

const initial = await shop.settings({});

test.each(LASTING_ACCESS)(
  "%s needs a recent sign-in of a user with a factor, and of nobody else",
  async (_, method, path, body, name) => {
    const send = ({ caller }) => caller.send(method, path, body?.());
    for (const stale of [withTotp, withPasskey]) expect(await outcomeOf(send(stale))).toBe(STALE);
    for (const allowed of [recent, plain]) {
      await ok(send(allowed));
      if (name) await shop.settings({ [name]: initial[name] });
    }
  },
);

test("revoking, reading and settings that are sent back unchanged need none", async () => {
  const { caller } = withTotp;
  await ok(caller.delete((await shop.apiKey()).path));
  await ok(caller.delete(`${user}/sessions`));
  await ok(caller.put(SETTINGS, { ...(await ok(caller.get(SETTINGS))), userRateLimitPerMin: 100 }));
});

test("a change to one's own account needs one, and a user with a factor is told of it", async () => {
  for (const answering of [
    withTotp.caller.delete(withTotp.path),
    withTotp.caller.patch(withTotp.path, { email: newEmail() }),
  ])
    expect(await outcomeOf(answering)).toBe(STALE);
  await shop.settings({ emailCodeEnabled: true });
  const changes = [
    ["POST", `${T}/me/email`, { email: newEmail() }],
    ["PATCH", plain.path, { email: newEmail() }],
    ["DELETE", plain.path],
    ["POST", `${T}/me/totp`],
    ["POST", `${T}/me/totp/confirm`, { code: "000000" }],
    ["DELETE", `${T}/me/totp`],
    ["POST", `${T}/me/recovery-codes`],
    ["POST", `${T}/me/passkeys/options`],
    ["POST", `${T}/me/passkeys`, {}],
    ["DELETE", `${T}/me/passkeys/${withPasskey.passkey.id}`],
    ["POST", `${T}/providers/any/start`, { returnTo: "https://shop.example/", codeChallenge: "a".repeat(43) }],
    ["POST", `${T}/providers/any/exchange`, { token: "any", link: true }],
    ["DELETE", `${T}/me/identities/${crypto.randomUUID()}`],
  ];
  for (const change of changes) expect(await outcomeOf(plain.caller.send(...change)), change.join(" ")).toBe(STALE);

  await ok(shop.admin.put(`${withPasskey.path}/password`, { password: PASSWORD }));
  await wasTold(withPasskey.email, /password was changed/);
  await ok(shop.admin.patch(withPasskey.path, { email: newEmail() }));
  await wasTold(withPasskey.email, /email address was changed/);
});

test("verifying one's address makes no sign-in recent, and nor does a login from before the enrolment count", async () => {
  await shop.settings({ emailCodeEnabled: true });
  const { token } = await steps.verify(plain);
  expect(await outcomeOf(gateway.visitor.as(token).post(`${T}/me/totp`))).toBe(STALE);

  const victim = await owner();
  const thief = await signedIn(logIn(victim.email));
  await addTotp(victim);
  expect(await outcomeOf(thief.caller.delete(`${T}/me/totp`))).toBe(STALE);
  await gateway.advance(9 * MINUTE);
  await ok(victim.caller.delete(`${T}/me/totp`));
});
