import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { inLanes, ok, statusOf, times } from "../support/http.js";
import { createTables, onPostgres, startPostgres } from "../support/postgres.js";
import { useGateway } from "../support/suite.js";
import { HIDE_COST, PRODUCTS } from "../support/workspace.js";

const server = await startPostgres({ max_connections: 20 });
afterAll(server.stop);
const { name, url } = await server.newDatabase();
await createTables(url);
const { gateway, shop } = await useGateway(onPostgres(url));

const PLAIN =
  /^The record store's database is down, busy or too slow\. (Nothing was changed|The write may have been made)/;
const expectUnavailable = (answer) =>
  expect(answer).toMatchObject({
    status: 503,
    headers: { "retry-after": "1" },
    error: { code: "UNAVAILABLE", message: expect.stringMatching(PLAIN) },
  });

async function connected() {
  const client = await server.connect(name);
  onTestFinished(() => client.end());
  return client;
}

test("a crash in the middle of writes loses nothing that was acknowledged, and the store recovers by itself", async () => {
  const { caller } = await shop.publicKey(HIDE_COST);
  const acknowledged = [];
  const writing = times(6, async (lane) => {
    for (let count = 0; count < 5000; count++) {
      const records = [1, 2].map((part) => ({ id: `${lane}-${count}-${part}`, name: "Mug" }));
      const answer = await shop.admin.post("/api/entities/products/import", { records });
      if (!answer.success) return answer;
      acknowledged.push(...records);
    }
  });
  await expect.poll(() => acknowledged.length).toBeGreaterThan(60);
  await server.crash();
  for (const answer of [...(await writing), await caller.get(PRODUCTS)]) expectUnavailable(answer);

  await server.start();
  await inLanes(4, acknowledged.length, (index) => ok(shop.admin.get(`${PRODUCTS}/${acknowledged[index].id}`)));
  const totals = await Promise.all(
    ["", "search=mug", "filter.name=Mug"].map(async (query) => (await ok(caller.get(`${PRODUCTS}?${query}`))).total),
  );
  expect([new Set(totals).size, totals[0] % 2]).toEqual([1, 0]);
  expect(gateway.logs.join()).not.toContain(new URL(url).password);
});

test("a database that is full of connections is a 503 until one is free", async () => {
  const clients = [];
  while (clients.length < 17) clients.push(await server.connect(name));
  expectUnavailable(await shop.admin.post(PRODUCTS, {}));
  await Promise.all(clients.map((client) => client.end()));
  expect((await ok(shop.admin.get(PRODUCTS))).total).toBe(0);
});

test("a database that is too slow is a 503, and the write that waited is not made", async () => {
  const { id } = await shop.record({ name: "Mug" });
  const client = await connected();
  await client.query("BEGIN; LOCK fyso_gateway.texts");
  expectUnavailable(await shop.admin.patch(`${PRODUCTS}/${id}`, { name: "Jug" }));
  await client.query("ROLLBACK");
  expect((await ok(shop.admin.get(`${PRODUCTS}/${id}`))).name).toBe("Mug");
});

test("a database's own message reaches neither the caller nor the log", async () => {
  const client = await connected();
  await client.query("ALTER TABLE fyso_gateway.records ADD CONSTRAINT picky CHECK (body NOT LIKE '%private%')");
  const answer = await shop.admin.post(PRODUCTS, { name: "private" });
  expectUnavailable(answer);
  await expect.poll(() => gateway.logs.join()).toContain("23514");
  expect(answer.text + gateway.logs.join()).not.toMatch(/picky|private/);
});

test("a full disk is a refusal that says so", async () => {
  await (await connected()).query(`
    CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
    CREATE TRIGGER no_room BEFORE INSERT ON fyso_gateway.records EXECUTE FUNCTION no_room()`);
  const answer = await shop.admin.post(PRODUCTS, {});
  expect(answer).toMatchObject({ status: 409, error: { message: expect.stringContaining("is full") } });
});

test("missing tables are a 503 that names the fix, and making them twice is fine", async () => {
  await (await connected()).query("DROP SCHEMA fyso_gateway CASCADE; CREATE EXTENSION pg_trgm SCHEMA public");
  expect((await shop.admin.get(PRODUCTS)).error.message).toContain("--postgres");
  const applied = await times(2, () => createTables(url));
  expect(applied.flat().sort()).toEqual(readdirSync(join(ROOT, "postgres/migrations")));
  expect(await statusOf(shop.admin.post(PRODUCTS, {}))).toBe(201);
});
