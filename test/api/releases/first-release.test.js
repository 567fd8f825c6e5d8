import { afterAll, describe, expect, test } from "vitest";
import { emailsWhere, openFixture, readFixture } from "../../support/fixture.js";
import { ok, refusalOf, statusOf } from "../../support/http.js";
import { testAnswers } from "../../support/recorded-answers.js";
import { migrations, statementsIn } from "../../support/runtime.js";
import { LOGIN, PRODUCTS } from "../../support/workspace.js";

const fixture = readFixture("first-release");
const { storage, keyring, answers } = fixture;
const { tenant, credentials, users, bots, password } = keyring;

const gateway = await openFixture(fixture);
afterAll(gateway.stop);

const guest = gateway.visitor.with({ "X-Tenant-ID": tenant.slug });
const admin = gateway.visitor.as(credentials.apiKey);
const whoIs = (credential) => gateway.visitor.as(credential).get("/api/auth/me");

// The tests share one gateway and run in order: the recorded requests first, then those that change something.
describe("the first release's data gives the first release's answers", () => {
  testAnswers(gateway, keyring, answers);
});

test("the audit log shows that an admin chose every address, and none is verified", async () => {
  expect(
    await emailsWhere(gateway, "admin_chosen_email = email AND verified_email IS NULL AND NOT is_self_registered"),
  ).toEqual(storage.database.tables.users.map(({ email }) => email));
});

test("the released migrations keep their statements", () => {
  const released = storage.database.migrations;
  expect(migrations().slice(0, released.length).map(statementsIn)).toEqual(released);
});

test("every active user's password signs in", async () => {
  const { deactivated, ...active } = users;
  for (const { id, email } of Object.values(active)) {
    const { token } = await ok(guest.post(LOGIN, { email, password }));
    expect(await ok(whoIs(token))).toMatchObject({ kind: "user", id });
  }
  expect(await statusOf(guest.post(LOGIN, { email: deactivated.email, password }))).toBe(401);
});

test("a bot's secret gives a token, unless the bot is revoked", async () => {
  const identify = (bot) => guest.post("/api/auth/bots/identify", bot);
  expect(await ok(whoIs((await ok(identify(bots.bot))).token))).toMatchObject({ kind: "bot" });
  expect(await refusalOf(identify(bots.revokedBot))).toBe("403 FORBIDDEN");
});

test("the mailed reset token works once, and ends the user's token", async () => {
  const body = { token: keyring.resetToken, new_password: "a new password" };
  const reset = () => statusOf(guest.post("/api/auth/tenant/reset-password", body));
  expect([await reset(), await reset(), await statusOf(whoIs(credentials.viewer))]).toEqual([200, 400, 401]);
  expect(await statusOf(guest.post(LOGIN, { email: users.viewer.email, password: body.new_password }))).toBe(200);
});

test("old records can be changed and deleted, and new ones follow them", async () => {
  const [first, second, third] = (await ok(admin.get(PRODUCTS))).items;
  const changed = await admin.patch(`${PRODUCTS}/${first.id}`, { colour: "Türkis" });
  expect(changed.text).toContain('"ean":12345678901234567890123');
  expect(changed.data.createdAt).toBe(first.createdAt);
  await ok(admin.delete(`${PRODUCTS}/${second.id}`));
  const added = await ok(admin.post(PRODUCTS, { name: "Türkis bowl" }));

  const listing = (...records) => ({ total: records.length, items: records.map(({ id }) => ({ id })) });
  expect(await ok(admin.get(PRODUCTS))).toMatchObject(listing(first, third, added));
  expect(await ok(admin.get(`${PRODUCTS}?search=T%C3%9CRKIS`))).toMatchObject(listing(first, added));
});

test("the rotated key's grace, the bot's token and the users' tokens end when they were due to", async () => {
  const statuses = (...names) => Promise.all(names.map((name) => statusOf(whoIs(credentials[name]))));
  await gateway.advance(3_600_000);
  expect(await statuses("keyInGrace", "bot", "rotatedKey", "owner")).toEqual([401, 401, 200, 200]);
  await gateway.advance(23 * 3_600_000);
  expect(await statuses("rotatedKey", "owner")).toEqual([200, 401]);
});
