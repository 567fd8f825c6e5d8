import { existsSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ROOT } from "../../support/bundle.js";
import { emailsWhere, openFixture } from "../../support/fixture.js";
import { ok, statusOf } from "../../support/http.js";
import { testAnswers } from "../../support/recorded-answers.js";
import { migrations, statementsIn } from "../../support/runtime.js";
import { fileOfRelease, fixture, restoreInto, testStore } from "../../support/second-release.js";
import { LOGIN, ORDERS, PRODUCTS } from "../../support/workspace.js";

const DAY = 86_400_000;

const { storage, keyring, answers } = fixture;
const { tenant, credentials, users, password, invitations, visitors, keyPaths } = keyring;
const config = parse(fileOfRelease("wrangler.toml"));

/** Leaves the gateway only the storage that the release's wrangler.toml binds, under that file's compatibility date. */
function asConfigured(worker) {
  const only = (bindings, listed) =>
    Object.fromEntries(listed.map(({ binding, name = binding }) => [name, bindings[name]]));
  return {
    ...worker,
    compatibilityDate: config.compatibility_date,
    d1Databases: only(worker.d1Databases, config.d1_databases),
    kvNamespaces: only(worker.kvNamespaces, config.kv_namespaces),
    durableObjects: Object.fromEntries(
      config.durable_objects.bindings.map(({ name, class_name }) => [name, { className: class_name, useSQLite: true }]),
    ),
  };
}

const gateway = await openFixture(fixture, { adjust: asConfigured });
afterAll(gateway.stop);

const as = (name) => gateway.visitor.as(credentials[name]);
const admin = as("apiKey");
const guest = gateway.visitor.with({ "X-Tenant-ID": tenant.slug });

test("the audit log shows who registered, and that an admin chose every other address", async () => {
  const registered = [users.shopper.email, users.otherShopper.email];
  expect(await emailsWhere(gateway, "is_self_registered")).toEqual(registered);
  expect(await emailsWhere(gateway, "admin_chosen_email IS NOT email")).toEqual(registered);
  expect(await emailsWhere(gateway, "verified_email IS NOT NULL")).toEqual([]);
});

// The tests share one gateway and run in order: the recorded requests first, then those that change something.
describe("the second release's data gives the second release's answers", () => {
  // As when they were recorded, since a write of activity would change counts and last uses at no fixed moment.
  beforeAll(() => gateway.probe({ faults: { activity: true } }));
  testAnswers(gateway, keyring, answers);
});

test("the released migrations keep their statements", () => {
  const released = storage.database.migrations;
  expect(migrations().slice(0, released.length).map(statementsIn)).toEqual(released);
});

test("the release's wrangler.toml names an entry point and assets that are still there", () => {
  expect([config.main, config.assets.directory].filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

test("a visitor's count goes on from where it was, and a new visitor's starts at nothing", async () => {
  async function requestsLeft(address) {
    const visitor = as("visitorKey").with({ "CF-Connecting-IP": address });
    const statuses = [];
    for (let count = 0; count < 6; count++) statuses.push(await statusOf(visitor.get(PRODUCTS)));
    return statuses.indexOf(429);
  }
  expect(await requestsLeft(visitors.regular.address)).toBe(5 - visitors.regular.requests);
  expect(await requestsLeft("203.0.113.99")).toBe(5);
});

test("the caching key caches, and a write shows through", async () => {
  const read = () => as("cachingKey").get(`${PRODUCTS}?limit=7`);
  const [{ id }] = (await ok(read())).items;
  await expect.poll(async () => (await read()).headers["cache-status"]).toContain("; hit");
  await ok(admin.patch(`${PRODUCTS}/${id}`, { price: 25 }));
  expect(await ok(read())).toMatchObject({ items: [{ id, price: 25 }] });
});

test("a pending invitation can be accepted once, and no other can", async () => {
  const accept = ({ token, email }) =>
    gateway.visitor.post("/auth/invite/accept", { token, email: email ?? "new@example.com", name: "New", password });
  const { pending, open, accepted, revoked, expired } = invitations;
  expect([await statusOf(accept(pending)), await statusOf(accept(open))]).toEqual([201, 201]);
  expect((await ok(guest.post(LOGIN, { email: pending.email, password }))).user.role).toBe("admin");
  expect((await ok(guest.post(LOGIN, { email: "new@example.com", password }))).user.role).toBe("member");
  for (const ended of [pending, accepted, revoked, expired]) expect(await statusOf(accept(ended))).toBe(400);
});

test("those who registered or were invited sign in, and a newcomer still gets the shoppers' role", async () => {
  for (const { id, email } of [users.shopper, users.invited])
    expect((await ok(guest.post(LOGIN, { email, password }))).user.id).toBe(id);
  const { token } = await ok(guest.post("/api/auth/tenant/register", { email: "n@example.com", name: "N", password }));
  const newcomer = gateway.visitor.as(token);
  const order = await ok(newcomer.post(ORDERS, { items: [] }));
  expect((await ok(newcomer.get(ORDERS))).items).toEqual([order]);
  await ok(admin.delete(`${ORDERS}/${order.id}`));
});

testStore(gateway);

test("the backup file undoes those changes to its own tenant, and leaves the new product", async () => {
  const { stored, saved } = await restoreInto(admin);
  const added = expect.stringContaining("Türkis bowl");
  expect(stored[PRODUCTS]).toHaveLength(saved[PRODUCTS].length + 1);
  expect(stored).toEqual({ ...saved, [PRODUCTS]: expect.arrayContaining([...saved[PRODUCTS], added]) });
});

test("new activity is added to the release's", async () => {
  const id = keyPaths.busyKey.split("/").at(-1);
  const passed = async () => (await ok(admin.get(`/api/activity?credential=${id}`))).credentials[0].passed;
  // Writes of activity still fail, and the next one must take the replayed requests with it.
  const attempts = async () => (await gateway.probe())[0].activityWrites.length;
  const outlastBackOff = () => gateway.advance(330_000);
  const attempted = await attempts();
  await outlastBackOff();
  await ok(admin.get(PRODUCTS));
  await expect.poll(attempts).toBeGreaterThan(attempted);
  await gateway.probe({ faults: {} });
  // After a pause, activity is written within a second.
  await outlastBackOff();
  const before = await passed();
  expect(before).toBe(4);
  await ok(as("busyKey").get(PRODUCTS));
  await expect.poll(passed).toBe(before + 1);
});

test("the developer token outlives a login, and ends after its 90 days", async () => {
  const statuses = () => Promise.all(["admin", "developer"].map((name) => statusOf(as(name).get(PRODUCTS))));
  await gateway.advance(89 * DAY);
  expect(await statuses()).toEqual([401, 200]);
  await gateway.advance(DAY);
  expect(await statuses()).toEqual([401, 401]);
});
