import { rmSync } from "node:fs";
import { request } from "node:http";
import pg from "pg";
import { afterAll, expect, inject, test } from "vitest";
import { runtimePid, temporaryFolder } from "../support/dev.js";
import { ok, refusalOf, statusOf } from "../support/http.js";
import { onPostgres } from "../support/postgres.js";
import { startGateway } from "../support/runtime.js";
import { createWorkspace, ORDERS, PRODUCTS, SHOPPER, unique } from "../support/workspace.js";

const TENANTS = "/api/auth/tenants";

const resourcePersistencePath = temporaryFolder();
const postgresUrl = inject("postgresUrl");
const start = (options) =>
  startGateway({ cheapHashes: true, resourcePersistencePath, ...(postgresUrl && onPostgres(postgresUrl)), ...options });
let gateway = await start();
afterAll(async () => {
  await gateway.stop();
  rmSync(resourcePersistencePath, { recursive: true, force: true });
});

const select = async (text) => (await gateway.database.prepare(text).all()).results;
const suspend = ({ id }) => ok(gateway.operator.patch(`${TENANTS}/${id}`, { isActive: false }));
const remove = ({ id, slug }, confirm = slug) => gateway.operator.send("DELETE", `${TENANTS}/${id}`, { confirm });
const untilGone = ({ id }) =>
  expect.poll(() => statusOf(gateway.operator.get(`${TENANTS}/${id}`)), { timeout: 90_000 }).toBe(404);

/** A tenant with something in every place, all of it marked with its slug. */
async function fullShop(extraUsers) {
  const shop = await createWorkspace(gateway, unique("marked"));
  const { slug, admin } = shop;
  await shop.settings({ allowedOrigins: [`https://old.${slug}.example`] });
  await shop.settings({ allowedOrigins: [`https://${slug}.example`], userRateLimitPerMin: 100 });
  await ok(gateway.operator.post(`${TENANTS}/${slug}/domains`, { hostname: `${slug}.example.com` }));
  await ok(
    admin.put("/api/metadata/entities/orders", { fields: [{ fieldKey: "address", fieldType: "text", name: slug }] }),
  );
  await ok(admin.post("/api/invitations", { email: `invited@${slug}.example` }));
  await ok(admin.post("/api/channels/news/messages", { text: slug }));
  await shop.record({ name: slug, published: true });
  await shop.bot();
  const user = await shop.user({ email: `buyer@${slug}.example`, permissions: { entities: SHOPPER } });
  await ok(user.caller.with({ "Idempotency-Key": "k" }).post(ORDERS, { address: slug }));
  const keys = [
    await shop.publicKey(undefined, { allowedOrigins: ["https://shared.example"], cacheSeconds: 600 }),
    await shop.platformKey({ products: ["read"] }),
  ];
  for (const { caller } of keys) await ok(caller.get(PRODUCTS));
  await select(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${extraUsers})
    INSERT INTO users (id, tenant_id, email, name, role, permissions, metadata, password_hash, created_at)
    SELECT '${slug}-' || i, '${shop.id}', i || '@${slug}.example', '', 'member', '{}', '{}', '', '' FROM n`);
  const holders = [user, ...keys].map(({ id }) => id);
  return { ...shop, holders, publicKey: keys[0].key, marks: [shop.id, slug, ...holders] };
}

async function postgresRows(tenantId) {
  const client = new pg.Client(postgresUrl);
  await client.connect();
  const { rows } = await client.query(
    `SELECT to_json(c)::text FROM fyso_gateway.collections c WHERE tenant = $1
     UNION ALL SELECT to_json(k)::text FROM fyso_gateway.create_keys k WHERE tenant = $1
     UNION ALL SELECT 'an orphan' FROM (SELECT collection FROM fyso_gateway.records UNION SELECT collection FROM fyso_gateway.entries
       UNION SELECT collection FROM fyso_gateway.texts UNION SELECT collection FROM fyso_gateway.value_counts
       EXCEPT SELECT seq FROM fyso_gateway.collections) AS orphans`,
    [tenantId],
  );
  await client.end();
  return rows.map((row) => `postgres ${JSON.stringify(row)}`);
}

/** Whatever any table, object or KV entry holds of this tenant, but for the activity that isolates write by themselves. */
async function tracesOf({ id, holders, marks }, { except = /^$/ } = {}) {
  const { miniflare } = gateway;
  const texts = [];
  for (const { name } of await select(
    "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE '\\_%' ESCAPE '\\'",
  ))
    if (!except.test(name))
      texts.push(...(await select(`SELECT * FROM ${name}`)).map((row) => `${name} ${JSON.stringify(row)}`));
  const kv = await miniflare.getKVNamespace("ALLOWLISTS");
  for (const { name } of (await kv.list()).keys) texts.push(`kv ${await kv.get(name)}`);
  const traces = texts.filter((text) => marks.some((mark) => text.includes(mark)));

  const limiters = await miniflare.getDurableObjectNamespace("LIMITER");
  for (const name of [`deletion:${id}`, ...holders.map((holder) => `key:${holder}`)])
    if ((await limiters.get(limiters.idFromName(name)).rowCount()) > 0) traces.push(`object ${name}`);
  const stores = await miniflare.getDurableObjectNamespace("EMBEDDED_STORE");
  const tables = await stores.get(stores.idFromName(id)).query("SELECT name FROM sqlite_master WHERE name = 'records'");
  if (tables.length > 0) traces.push("object store");
  return postgresUrl ? [...traces, ...(await postgresRows(id))] : traces;
}

test("a deletion that is killed half-way is resumed, leaves nothing, and spares the neighbour", async () => {
  const [shop, neighbour] = [await fullShop(1000), await fullShop(1)];
  const places = new Set((await tracesOf(shop)).map((trace) => trace.split(" ")[0]));
  for (const place of ["kv", "object", "sessions", "key_secrets", "origin_lists", "declarations"])
    expect(places).toContain(place);
  const stable = { except: /activity|refusals|keys|bots/ };
  // A list that nobody uses any more goes, whoever made it.
  const before = (await tracesOf(neighbour, stable)).filter((trace) => !/^(kv|origin_lists) .*old\./.test(trace));

  expect(await refusalOf(remove(shop))).toBe("409 CONFLICT");
  await suspend(shop);
  expect(await statusOf(remove(shop, neighbour.slug))).toBe(400);
  expect(await ok(remove(shop))).toMatchObject({ slug: shop.slug, outsideRecordsRemain: false });
  const usersLeft = async () => (await select(`SELECT count(*) AS n FROM users WHERE tenant_id = '${shop.id}'`))[0].n;
  await expect.poll(usersLeft, { interval: 5 }).toBeLessThan(1000);
  process.kill(runtimePid(), "SIGKILL");
  await gateway.stop();

  gateway = await start({ schema: false });
  await gateway.probe({ runScheduled: true });
  await untilGone(shop);
  await expect.poll(() => tracesOf(shop)).toEqual([]);
  expect(await tracesOf(neighbour, stable)).toEqual(before);
  const fromShared = gateway.visitor.with({ "X-Public-Key": neighbour.publicKey, Origin: "https://shared.example" });
  expect((await ok(fromShared.get(PRODUCTS))).items).toMatchObject([{ name: neighbour.slug }]);

  const heir = await createWorkspace(gateway, shop.slug);
  expect(await ok(gateway.operator.with({ "X-Tenant-ID": shop.slug }).get("/api/entities"))).toEqual([]);
  expect(await ok(heir.admin.get("/api/metadata/entities"))).toEqual([]);
  expect(await statusOf(gateway.visitor.with({ "X-Public-Key": shop.publicKey }).get(PRODUCTS))).toBe(401);
});

test("a deletion that could not start refuses every change, until the hourly job finishes it", async () => {
  const shop = await createWorkspace(gateway);
  await suspend(shop);
  const { deletingSince } = await gateway.withFaults({ limiter: "throw" }, () => ok(remove(shop)));
  const path = `${TENANTS}/${shop.slug}`;
  expect(await ok(gateway.operator.get(path))).toMatchObject({ deletingSince });
  expect(await statusOf(gateway.operator.patch(path, { isActive: true }))).toBe(409);
  expect(await statusOf(gateway.operator.with({ "X-Tenant-ID": shop.id }).post(PRODUCTS, {}))).toBe(409);
  await gateway.probe({ runScheduled: true });
  await untilGone(shop);
});

test("a deletion reaches every table that has a tenant's rows, and scans none", async () => {
  const shop = await createWorkspace(gateway);
  await suspend(shop);
  await ok(remove(shop));
  await untilGone(shop);
  const [{ statements }] = await gateway.probe();
  const erasing = statements
    .filter(([, params]) => params.includes(shop.id))
    .map(([text]) => /FROM (\w+) WHERE tenant_id = /.exec(text)?.[1]);
  const tables = await select("SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name NOT LIKE '_cf%'");
  const goesWithUser = ({ sql }) => sql.includes("NOT NULL REFERENCES users (id) ON DELETE CASCADE");
  const missed = tables.filter(
    (table) => table.sql.includes("tenant_id") && !goesWithUser(table) && !erasing.includes(table.name),
  );
  expect(missed.map(({ name }) => name)).toEqual([]);

  const stepsOf = async (text, params = []) =>
    (
      await gateway.database
        .prepare(`EXPLAIN QUERY PLAN ${text}`)
        .bind(...params)
        .all()
    ).results;
  // A plan does not show how a foreign key finds the rows that refer to a deleted one.
  const lookUps = [];
  for (const { name } of tables)
    for (const { from } of await select(`PRAGMA foreign_key_list(${name})`))
      lookUps.push([`SELECT 1 FROM ${name} WHERE ${from} = 'x'`]);
  expect(lookUps.length).toBeGreaterThan(20);
  for (const [text, params] of [...statements, ...lookUps]) {
    const details = (await stepsOf(text, params)).map(({ detail }) => detail);
    expect(
      details.filter((detail) => /^SCAN (?!CONSTANT|\w+ VIRTUAL TABLE)|AUTOMATIC/.test(detail)),
      text,
    ).toEqual([]);
  }
});

test("a write whose body arrives after the deletion stores nothing", async () => {
  const shop = await createWorkspace(gateway);
  const headers = { ...shop.admin.headers, "Content-Length": 2 };
  const slow = request(gateway.visitor.url + PRODUCTS, { method: "POST", headers });
  const answered = new Promise((resolve) => slow.on("response", resolve));
  slow.write("{");
  await suspend(shop);
  await ok(remove(shop));
  await untilGone(shop);
  await gateway.advance(2000);
  slow.end("}");
  expect((await answered).resume().statusCode).toBe(401);
  await expect.poll(() => tracesOf({ ...shop, holders: [], marks: [shop.id] })).toEqual([]);
});

test("the operator's list has each tenant's details, and an owner renames but cannot suspend", async () => {
  const shop = await createWorkspace(gateway);
  const { email, caller } = await shop.user({ role: "owner" });
  await ok(gateway.operator.post(`${TENANTS}/${shop.id}/domains`, { hostname: "listed.example.com" }));
  await shop.record({ name: "Mug" });
  const details = async () => (await ok(gateway.operator.get(`${TENANTS}?details=true`))).at(-1).details;
  await expect.poll(async () => (await details()).requests).toBeGreaterThan(0);
  expect(await details()).toMatchObject({ domains: ["listed.example.com"], owner: email });
  expect((await details()).storedBytes).toBeGreaterThan(0);

  expect((await ok(caller.patch(`${TENANTS}/${shop.id}`, { name: "Renamed" }))).name).toBe("Renamed");
  expect(await statusOf(caller.patch(`${TENANTS}/${shop.id}`, { isActive: false }))).toBe(403);
});
