import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { ask, openFixture, readFixture, recordTexts } from "../support/fixture.js";
import { ok, refusalOf, statusOf } from "../support/http.js";
import { migrations, statementsIn } from "../support/runtime.js";
import { LOGIN, PRODUCTS } from "../support/workspace.js";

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
  for (const { request, answer } of answers) {
    const path = request.path.replace(/[\da-f-]{36}/g, ":id");
    test(`${request.as ?? "a visitor"} gets ${answer.status} from ${path}`, async () => {
      const got = await ask(gateway, keyring, request);
      const listed = answer.records && got.success && { records: recordTexts(got.text), total: got.data.total };
      expect({ ...got, ...listed }).toMatchObject(answer);
    });
  }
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

test("a store with thousands of records in the first release's tables opens whole", async () => {
  const grown = await openFixture(fixture, {
    beforeUpgrade: ({ store }) =>
      store(tenant.id).run([
        ["INSERT INTO collections (seq, area, name, size) VALUES (100, 'entities', 'parts', 2000)"],
        [
          `WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 2000)
           INSERT INTO documents (collection, id, body)
           SELECT 100, id, json_object('id', id, 'name', 'Part ' || n, 'createdAt', ?1, 'updatedAt', ?1)
           FROM (SELECT n, printf('00000000-0000-4000-8000-%012d', n) AS id FROM numbers)`,
          keyring.now,
        ],
        [
          `INSERT INTO terms (seq, json)
           SELECT seq, json_object('.name.', lower(body ->> 'name')) FROM documents WHERE collection = 100`,
        ],
      ]),
  });
  onTestFinished(grown.stop);
  const parts = (query) => ok(grown.visitor.as(credentials.apiKey).get(`/api/entities/parts/records?${query}`));
  expect(await parts("offset=1999")).toMatchObject({ total: 2000, items: [{ name: "Part 2000" }] });
  expect(await parts("search=PART%201234")).toMatchObject({ total: 1, items: [{ name: "Part 1234" }] });
});
