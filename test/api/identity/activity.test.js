import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, describe, expect, test } from "vitest";
import { inLanes, ok, statusOf, tally, times } from "../../support/http.js";
import { startGateway } from "../../support/runtime.js";
import { createWorkspace, LOGIN, PASSWORD, PRODUCTS, READ_PRODUCTS, USERS } from "../../support/workspace.js";

const gateway = await startGateway({ isolates: 2, cheapHashes: true });
afterAll(gateway.stop);
await gateway.freshMinute();

const DAY = 86_400_000;
const soon = (read) => expect.poll(read, { interval: 500 });
const refusals = ({ admin }, query = {}) => ok(admin.get(`/api/activity/refusals?${new URLSearchParams(query)}`));
const inspect = ({ admin }, credential) => ok(admin.post("/api/activity/inspect", { credential }));
const A_TIME = expect.stringMatching(/^\d{4}-.+Z$/);

// Each of these waits for a write that comes every ten seconds, so they wait together, each in a tenant of its own.
describe.concurrent("after the next write", () => {
  const soonWith = (expect) => (read) => expect.poll(read, { interval: 500 });

  test("every key, user and bot shows its last use", async ({ expect }) => {
    const shop = await createWorkspace(gateway);
    const [used, idle, user, bot] = [
      await shop.apiKey(),
      await shop.publicKey(),
      await shop.account(),
      await shop.bot(),
    ];
    expect([used.lastUsedAt, user.lastLogin]).toEqual([null, null]);
    await shop.login(user.email);
    const [{ lastSeenAt }] = await ok(shop.admin.get("/api/auth/bots"));
    await ok(bot.caller.get("/api/auth/me"));
    await ok(used.caller.get(PRODUCTS));

    await soonWith(expect)(() => ok(shop.admin.get(used.path))).toMatchObject({ lastUsedAt: A_TIME });
    expect(await ok(shop.admin.get(idle.path))).toMatchObject({ lastUsedAt: null });
    expect(await ok(shop.admin.get(`${USERS}/${user.id}`))).toMatchObject({ lastLogin: A_TIME });
    expect(Date.parse((await ok(shop.admin.get("/api/auth/bots")))[0].lastSeenAt)).toBeGreaterThan(
      Date.parse(lastSeenAt),
    );
  });

  test("a public key that is sent only to sign in counts as used", async ({ expect }) => {
    const shop = await createWorkspace(gateway);
    const [key, { email }] = [await shop.publicKey(), await shop.account()];
    await ok(key.caller.post(LOGIN, { email, password: PASSWORD }));
    await key.caller.post(LOGIN, { email, password: "a wrong password" });

    await soonWith(expect)(() => refusals(shop, { credential: key.id })).toMatchObject([{ route: LOGIN, status: 401 }]);
    expect(await ok(shop.admin.get(key.path))).toMatchObject({ lastUsedAt: A_TIME });
    expect((await ok(shop.admin.get(`/api/activity?credential=${key.id}`))).credentials).toMatchObject([{ passed: 1 }]);
  });

  test("a rotated key shows whether its old secret is still in use", async ({ expect }) => {
    const shop = await createWorkspace(gateway);
    const [lagging, moved] = [await shop.publicKey(), await shop.publicKey()];
    const rotate = ({ path }) => ok(shop.admin.post(`${path}/rotate`, { graceSeconds: 3600 }));
    expect((await rotate(lagging)).oldSecret).toEqual({ expiresAt: A_TIME, lastUsedAt: null });
    await ok(gateway.visitor.as((await rotate(moved)).key).get(PRODUCTS));
    await ok(lagging.caller.get(PRODUCTS));

    await soonWith(expect)(() => ok(shop.admin.get(lagging.path))).toMatchObject({ oldSecret: { lastUsedAt: A_TIME } });
    expect(await ok(shop.admin.get(moved.path))).toMatchObject({ lastUsedAt: A_TIME, oldSecret: { lastUsedAt: null } });
  });

  test("requests are counted by credential and outcome, over all isolates", async ({ expect }) => {
    const shop = await createWorkspace(gateway);
    const { id, caller } = await shop.publicKey(READ_PRODUCTS, {
      cacheSeconds: 60,
      rateLimitPerDay: 3,
      allowedOrigins: ["https://a.example"],
    });
    await ok(caller.get(PRODUCTS));
    await ok(caller.get(PRODUCTS));
    await ok(caller.via(gateway.isolates[1]).get(PRODUCTS));
    await caller.get(PRODUCTS);
    await caller.get("/api/entities/orders/records");
    await caller.with({ Origin: "https://b.example" }).get(PRODUCTS);

    const counts = {
      passed: 2,
      cached: 1,
      refused: 3,
      storeFailed: 0,
      refusedBy: { limited: 1, forbidden: 1, origin: 1 },
    };
    const report = () => ok(shop.admin.get(`/api/activity?credential=${id}`));
    await soonWith(expect)(async () => (await report()).credentials).toEqual([
      { credential: { kind: "public_key", id, name: "A key" }, ...counts },
    ]);
    const { hours, days } = await report();
    expect([hours.length, days.length]).toEqual([48, 30]);
    expect(days.at(-1)).toMatchObject(counts);
    expect(hours.reduce((sum, { refused }) => sum + refused, 0)).toBe(3);
    expect(await refusals(shop, { credential: id })).toMatchObject([
      { status: 403, origin: "https://b.example", cause: "origin not listed" },
      { status: 403, outcome: "forbidden" },
      { status: 429, outcome: "limited" },
    ]);
  });

  test("a plain 401 has its true cause under its request id, for its own tenant alone", async ({ expect }) => {
    const [shop, other] = [await createWorkspace(gateway), await createWorkspace(gateway)];
    const [key, user] = [await shop.publicKey(), await shop.user()];
    await ok(shop.admin.delete(key.path));
    await ok(user.caller.post("/api/auth/tenant/logout"));
    const revoked = await key.caller
      .with({ "CF-Connecting-IP": "203.0.113.9", Origin: key.key })
      .get(`${PRODUCTS}/telltale?search=telltale`);
    const unknown = await gateway.visitor.as("telltale").with({ "X-Tenant-ID": shop.slug }).get(PRODUCTS);
    const ended = await user.caller.get(PRODUCTS);
    expect(revoked.error.message).toBe(unknown.error.message);

    await soonWith(expect)(() => refusals(shop)).toHaveLength(3);
    const found = ({ error: { requestId } }) => refusals(shop, { requestId });
    expect(await found(revoked)).toEqual([
      {
        requestId: revoked.error.requestId,
        createdAt: A_TIME,
        credential: { kind: "public_key", id: key.id, name: "A key" },
        method: "GET",
        route: "/api/entities/:entity/records/:id",
        origin: "(malformed)",
        status: 401,
        outcome: "revoked",
        cause: expect.stringMatching(/^revoked on \d{4}-/),
      },
    ]);
    expect(await found(unknown)).toMatchObject([{ outcome: "unauthenticated", credential: { id: null } }]);
    expect(await found(ended)).toMatchObject([
      { credential: { name: user.email }, cause: expect.stringContaining("signed out") },
    ]);
    expect(JSON.stringify(await refusals(shop))).not.toMatch(new RegExp(`telltale|203\\.0|${key.key}|${user.token}`));
    expect(await refusals(other)).toEqual([]);
  });

  test("a refusal does not keep the names that the caller put in a path or query", async ({ expect }) => {
    const shop = await createWorkspace(gateway);
    const { caller } = await shop.publicKey({ products: { actions: ["read"], fields: ["name"] } });
    const answers = [
      await caller.get(`${PRODUCTS}?filter.telltale=1`),
      await caller.get(`${PRODUCTS}?filters=telltale%20%3F%20(`),
      await shop.admin.post(USERS, { telltale: 1 }),
    ];
    expect(answers.map(({ success }) => success)).toEqual([false, false, false]);
    await soonWith(expect)(() => refusals(shop)).toHaveLength(3);
    expect(JSON.stringify(await refusals(shop))).not.toContain("telltale");
  });

  test("a flood is counted whole, kept in part, and written at most once in ten seconds", async ({ expect }) => {
    const shop = await createWorkspace(gateway);
    const { id, caller } = await shop.publicKey();
    await inLanes(4, 240, () => caller.get("/api/entities/orders/records").then(() => sleep(40)));
    const report = () => ok(shop.admin.get(`/api/activity?credential=${id}`));
    await soonWith(expect)(async () => (await report()).credentials).toMatchObject([{ refused: 240 }]);
    expect((await refusals(shop)).length).toBeLessThanOrEqual(60);

    const writes = (await gateway.probe())[0].activityWrites;
    expect(writes.length).toBeGreaterThan(1);
    for (const [index, { at }] of writes.slice(1).entries()) expect(at - writes[index].at).toBeGreaterThan(9900);
  });
});

test("a failing store is told apart, and a tenant keeps its newest 1,000 refusals for 30 days", async () => {
  const shop = await createWorkspace(gateway);
  await gateway.database
    .prepare(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1200)
      INSERT INTO refusals SELECT NULL, ?, i, 'visitor', NULL, 'GET', NULL, NULL, 401, 'unauthenticated', 'old', ? FROM n`)
    .bind(shop.id, new Date(gateway.now()).toISOString())
    .run();
  await gateway.withFaults({ store: "throw" }, () => shop.admin.get(PRODUCTS));
  await soon(() => refusals(shop, { limit: 1 })).toMatchObject([{ outcome: "storeFailed", status: 502 }]);
  const count = (table) =>
    gateway.database.prepare(`SELECT count(*) AS n FROM ${table} WHERE tenant_id = ?`).bind(shop.id).first("n");
  expect(await count("refusals")).toBe(1000);

  await gateway.advance(32 * DAY);
  await gateway.probe({ runScheduled: true });
  expect([await count("refusals"), await count("activity")]).toEqual([0, 0]);
});

test("a write that fails fails no request", async () => {
  await gateway.withFaults({ activity: "throw" }, async () => {
    const shop = await createWorkspace(gateway);
    expect(await statusOf(shop.admin.get(PRODUCTS))).toBe(200);
    await soon(() => gateway.logs.some((line) => line.includes("activity write failed"))).toBe(true);
    expect(tally(await times(5, () => shop.admin.get(PRODUCTS)))).toEqual({ 200: 5 });
  });
});

test("an admin learns why a credential of their own is refused, and nothing about another tenant's", async () => {
  const [shop, other] = [await createWorkspace(gateway), await createWorkspace(gateway)];
  const [live, revoked, expired, rotated, user] = [
    await shop.apiKey(),
    await shop.apiKey(),
    await shop.apiKey({ ttlDays: 1 }),
    await shop.apiKey(),
    await shop.user(),
  ];
  await ok(shop.admin.delete(revoked.path));
  await ok(shop.admin.post(`${rotated.path}/rotate`, {}));
  await gateway.advance(2 * DAY);

  expect(await inspect(shop, live.key)).toEqual({ credential: { kind: "api_key", id: live.id }, cause: null });
  expect((await inspect(shop, revoked.key)).cause).toMatch(/^revoked on/);
  expect((await inspect(shop, expired.key)).cause).toMatch(/^expired on/);
  expect((await inspect(shop, rotated.key)).cause).toContain("rotated");
  expect((await inspect(shop, user.token)).cause).toMatch(/^expired on/);
  for (const { key, token } of [live, revoked, expired, user])
    expect(await inspect(other, key ?? token)).toEqual(await inspect(other, "nonsense"));
});

test("ttlDays renews an active key from now, within its kind's bounds", async () => {
  const shop = await createWorkspace(gateway);
  const { path, caller } = await shop.publicKey();
  await gateway.advance(89 * DAY);
  expect(await statusOf(shop.admin.patch(path, { ttlDays: 366 }))).toBe(400);
  expect(await statusOf(shop.admin.patch(path, { ttlDays: null }))).toBe(400);
  const { expiresAt } = await ok(shop.admin.patch(path, { ttlDays: 30 }));
  expect(Math.round((Date.parse(expiresAt) - gateway.now()) / DAY)).toBe(30);
  expect(await ok(shop.admin.patch(path, { label: "Renamed" }))).toMatchObject({ expiresAt });
  expect(await statusOf(shop.admin.patch((await shop.apiKey()).path, { ttlDays: 3650 }))).toBe(200);

  await gateway.advance(29 * DAY);
  expect(await statusOf(caller.get(PRODUCTS))).toBe(200);
  await gateway.advance(2 * DAY);
  expect(await statusOf(shop.admin.patch(path, { ttlDays: 30 }))).toBe(409);
  expect((await ok(shop.admin.get("/api/audit?action=public_key.update")))[0]).toMatchObject({ targetName: "Renamed" });
});
