import { expect, onTestFinished, test } from "vitest";
import { runtimePid } from "../support/dev.js";
import { openFixture, readFixture } from "../support/fixture.js";
import { ok } from "../support/http.js";

const COUNT = 100_000;
const PARTS = "/api/entities/parts/records";

const fixture = readFixture("first-release");
const { tenant, credentials, now } = fixture.keyring;
const idOf = (n) => `00000000-0000-4000-8000-${String(n).padStart(12, "0")}`;

const SEED = [
  [`INSERT INTO collections (seq, area, name, size) VALUES (100, 'entities', 'parts', ${COUNT})`],
  [
    `WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${COUNT})
     INSERT INTO documents (collection, id, body)
     SELECT 100, id, json_object('id', id, 'name', 'Pièce ' || n, 'price', n % 1000, 'createdAt', ?1, 'updatedAt', ?1)
     FROM (SELECT n, printf('00000000-0000-4000-8000-%012d', n) AS id FROM numbers)`,
    now,
  ],
  [
    "INSERT INTO terms (seq, json) SELECT seq, json_object('.name.', lower(body ->> 'name')) FROM documents WHERE collection = 100",
  ],
];

const adminOf = (gateway) => gateway.visitor.as(credentials.apiKey);

async function expectRightAnswers(gateway) {
  const list = async (query) => {
    const { total, items } = await ok(adminOf(gateway).get(`${PARTS}?limit=2&${query}`));
    return [total, ...items.map(({ name }) => name)];
  };
  const exported = await adminOf(gateway).get("/api/entities/parts/export?limit=2");
  expect(exported.data.map(({ id }) => id)).toEqual([idOf(1), idOf(2)]);
  expect((await ok(adminOf(gateway).get("/api/entities/parts/fields"))).map(({ fieldKey }) => fieldKey)).toEqual([
    "name",
    "price",
  ]);
  expect(await list("offset=1")).toEqual([COUNT, "Pièce 2", "Pièce 3"]);
  expect(await list("order=desc")).toEqual([COUNT, "New", "Pièce 99999"]);
  expect(await list("filter.price=7&order=desc")).toEqual([100, "Pièce 99007", "Pièce 98007"]);
  expect(await list("search=piece+9999&sort=price&order=desc")).toEqual([19, "Pièce 99998", "Pièce 9999"]);
}

test("a first-release store of 100,000 records upgrades in steps, answers meanwhile, and survives a kill", {
  timeout: 600_000,
}, async () => {
  let gateway = await openFixture(fixture, { beforeUpgrade: ({ store }) => store(tenant.id).run(SEED) });
  onTestFinished(() => gateway.stop());
  const ask = async (text) =>
    (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(tenant.id).query(text);
  const moved = async () => (await ask("SELECT count(*) AS n FROM records"))[0].n;

  await ok(adminOf(gateway).patch(`${PARTS}/${idOf(99_998)}`, { price: 5000 }));
  await ok(adminOf(gateway).delete(`${PARTS}/${idOf(COUNT)}`));
  await ok(adminOf(gateway).post(PARTS, { name: "New" }));
  await expectRightAnswers(gateway);
  expect(await moved()).toBeLessThan(COUNT / 2);

  await expect.poll(moved, { timeout: 200_000, interval: 250 }).toBeGreaterThan(COUNT / 2);
  process.kill(runtimePid(), "SIGKILL");
  gateway = await gateway.restart(async ({ store }) => {
    const counts = await store(tenant.id).run(
      ["documents", "records"].map((table) => [`SELECT count(*) AS n FROM ${table} WHERE collection = 100`]),
    );
    const [waiting, done] = counts.map(([{ n }]) => n);
    expect([waiting > 0, waiting + done]).toEqual([true, COUNT]);
  });
  await expectRightAnswers(gateway);

  const oldTables = async () =>
    (await ask("SELECT name FROM sqlite_schema WHERE name IN ('documents', 'terms')")).length;
  await expect.poll(oldTables, { timeout: 200_000, interval: 250 }).toBe(0);
  await expectRightAnswers(gateway);
  const [{ prices }] = await ask("SELECT sum(body ->> 'price') AS prices FROM records WHERE collection = 100");
  expect(prices).toBe(100 * 499_500 - 998 + 5000);
});
