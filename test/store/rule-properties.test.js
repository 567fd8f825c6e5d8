import fc from "fast-check";
import { expect, test } from "vitest";
import { matches } from "../../src/rules/rows/condition.ts";
import { parseRule } from "../../src/rules/rows/parse.ts";
import { bind } from "../../src/rules/rows/variables.ts";
import { parseExact } from "../../src/rules/values.ts";
import { recordText, ruleText } from "../support/arbitrary.js";
import { ok, statusOf } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { PRODUCTS } from "../support/workspace.js";

const seed = 20261219;
const { shop } = await useGateway({ vars: { ACCESS_LEASE_MS: "0" } });

async function stock(count) {
  const records = [];
  for (const text of fc.sample(recordText, { seed, numRuns: count })) {
    records.push(parseExact((await shop.admin.post(PRODUCTS, text)).text).data);
  }
  return records;
}

const allows = ({ rowFilter }, record) => !rowFilter || matches(bind(parseRule(rowFilter), {}), record);

test("the store's SQL and the gateway's check pick the same rows", async () => {
  const records = await stock(80);
  const totals = new Set();
  await fc.assert(
    fc.asyncProperty(ruleText, async (rowFilter) => {
      const expected = records.filter((record) => allows({ rowFilter }, record)).map(({ id }) => id);
      const { items, total } = await ok(shop.admin.post("/api/rules/preview", { entity: "products", rowFilter }));
      expect({ total, first: items.map(({ id }) => id) }).toEqual({
        total: expected.length,
        first: expected.slice(0, 10),
      });
      totals.add(total);
    }),
    { seed, numRuns: 500 },
  );
  expect(totals.size).toBeGreaterThan(30);
});

test("no answer has a row or a field that no single grant allows, and none lacks one", async () => {
  const records = await stock(25);
  const user = await shop.user();
  const names = fc.subarray(["a", "b", "c"]);
  const grant = fc.record(
    {
      actions: fc.subarray(["read", "update"], { minLength: 1 }),
      rowFilter: ruleText,
      fields: names,
      excludeFields: fc.subarray(["b", "c"]),
    },
    { requiredKeys: ["actions"] },
  );
  const shows = ({ fields, excludeFields }, name) =>
    name === "id" || ((fields?.includes(name) ?? true) && !excludeFields?.includes(name));

  await fc.assert(
    fc.asyncProperty(
      fc.array(grant, { minLength: 1, maxLength: 4 }),
      fc.constantFrom(...records),
      async (products, chosen) => {
        await ok(shop.admin.patch(user.path, { permissions: { entities: { products } } }));
        const granting = (action, record) =>
          products.filter((each) => each.actions.includes(action) && allows(each, record));
        const visible = (record) =>
          Object.keys(record).filter((name) => granting("read", record).some((each) => shows(each, name)));
        const holds = (action) => products.some(({ actions }) => actions.includes(action));
        const path = `${PRODUCTS}/${chosen.id}`;

        const updated = await user.caller.patch(path, {});
        expect(updated.status).toBe(!holds("update") ? 403 : granting("update", chosen).length > 0 ? 200 : 404);
        if (updated.success)
          expect(Object.keys(updated.data)).toEqual(visible(chosen).length > 0 ? visible(chosen) : ["id"]);
        if (!holds("read")) return;

        const readable = records.filter((record) => granting("read", record).length > 0);
        const { items, total } = await ok(user.caller.get(`${PRODUCTS}?limit=100`));
        expect({ total, rows: items.map((item) => [item.id, Object.keys(item)]) }).toEqual({
          total: readable.length,
          rows: readable.map((record) => [record.id, visible(record)]),
        });
        expect(await statusOf(user.caller.get(path))).toBe(readable.includes(chosen) ? 200 : 404);
        for (const name of ["a", "b", "c"]) {
          if (!(await user.caller.get(`${PRODUCTS}?sort=${name}`)).success) continue;
          for (const record of readable) expect(granting("read", record).some((each) => shows(each, name))).toBe(true);
        }
      },
    ),
    { seed, numRuns: 80 },
  );
});
