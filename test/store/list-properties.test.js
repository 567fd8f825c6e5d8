import fc from "fast-check";
import { expect, test } from "vitest";
import { ok } from "../support/http.js";
import { modelList, queryString } from "../support/list-model.js";
import { useGateway } from "../support/suite.js";
import { PRODUCTS } from "../support/workspace.js";

const seed = 20261219;
const { shop } = await useGateway();

const pick = (...choices) => fc.constantFrom(...choices);
const LONG = "long ".repeat(30);
const ordered = fc.oneof(
  pick(-2.5, 0, 1, 5, 10, 15),
  pick("", "5", "red mug", "Red Mug", "Éclair", "eclair tin", "zinc", `${LONG}a`, `${LONG}b`),
  pick("2026-03-01T10:00:00Z", "2026-03-01T12:00:00+02:00", "2026-03-01T09:30:00-01:00", "2026-03-02"),
);
const scalar = fc.oneof({ weight: 6, arbitrary: ordered }, pick(true, false, null));
const value = fc.oneof({ weight: 5, arbitrary: scalar }, fc.array(scalar, { maxLength: 3 }));
const tooMany = fc.oneof({ weight: 30, arbitrary: pick([]) }, pick([...Array(300).keys()]));
const fields = fc.record(
  { a: value, b: value, c: fc.record({ a: value }), d: tooMany },
  { requiredKeys: [], noNullPrototype: true },
);

const field = pick("a", "b", "c.a", "d", "kind");
const condition = fc.oneof(
  fc.tuple(field, pick("=", "!="), scalar),
  fc.tuple(field, pick("in"), fc.array(scalar, { minLength: 1, maxLength: 4 })),
  fc.tuple(field, pick("<", "<=", ">", ">="), ordered),
  fc.tuple(field, pick("contains"), pick("mug", "ÉCL", "d m", "5", "e")),
  pick(["kind", "=", "common"], ["kind", ">", "a"]),
);
const query = fc.record({
  conditions: fc.array(condition, { maxLength: 3 }),
  words: fc.oneof(pick([]), fc.array(pick("mug", "RED", "eclair", "in", "common", "long"), { maxLength: 2 })),
  sort: pick("", "a", "b", "c.a", "missing"),
  order: pick("asc", "desc"),
  offset: pick(0, 0, 0, 3, 40, 400, 520, 5000),
  limit: pick(1, 7, 100),
});

const idsOf = (items) => items.map(({ id }) => id);

const position = fc.nat(10_000);
const step = fc.oneof(
  fc.record({ create: fields }),
  fc.record({ update: fields, position }),
  fc.record({ remove: position }),
  { weight: 6, arbitrary: fc.record({ query }) },
);

// Enough records share a value that the store chooses each of its ways to make a page.
test("lists equal a plain model through creates, updates and deletes", { timeout: 180_000 }, async () => {
  const records = [];
  const create = async (fields) =>
    records.push(await shop.record({ data: { ...fields, kind: records.length % 10 ? "common" : "rare" } }));
  for (const each of fc.sample(fields, { seed, numRuns: 620 })) await create(each);

  let [lists, filledPages] = [0, 0];
  for (const { query, update, remove, position, create: made } of fc.sample(step, { seed, numRuns: 1000 })) {
    const at = (remove ?? position) % records.length;
    if (made) await create(made);
    else if (update) {
      await ok(shop.admin.patch(`${PRODUCTS}/${records[at].id}`, { data: update }));
      Object.assign(records[at], update);
    } else if (!query) await ok(shop.admin.delete(`${PRODUCTS}/${records.splice(at, 1)[0].id}`));
    else {
      const { total, items } = await ok(shop.admin.get(`${PRODUCTS}?${queryString(query)}`));
      const model = modelList(records, query);
      expect({ total, ids: idsOf(items) }, JSON.stringify(query)).toEqual(model);
      if (++lists % 2 === 0) {
        const { hasMore, items } = await ok(shop.admin.get(`${PRODUCTS}?${queryString(query)}&total=false`));
        expect([hasMore, idsOf(items)], JSON.stringify(query)).toEqual([query.offset + query.limit < total, model.ids]);
      }
      filledPages += Number(items.length > 0);
    }
  }
  expect(filledPages).toBeGreaterThan(150);
});
