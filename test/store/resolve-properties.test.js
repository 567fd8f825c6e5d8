import fc from "fast-check";
import { expect, test } from "vitest";
import { recordText, ruleText } from "../support/arbitrary.js";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";

// The model is what the same caller gets from plain lists. Neither resolve nor a count may add to that, or lack any of it.

const seed = 20261220;
const { shop } = await useGateway({ vars: { ACCESS_LEASE_MS: "0" } });

const IDS = ["p1", "P1", "7", "007", "true", "null", "2026-03-01", `o'b "x"`, "a, b)", "a AND b", " é😀", "1e3"];
const NEXT = { orders: "products", products: "brands", brands: "orders" };
const ENTITIES = Object.keys(NEXT);

const anyId = fc.constantFrom(...IDS, "gone", 7, null);
const links = fc.record({
  one: anyId,
  many: fc.array(anyId, { maxLength: 3 }),
  lines: fc.array(fc.record({ target: anyId, a: fc.nat(2) }), { maxLength: 2 }),
  owner: fc.constantFrom(...IDS),
  // More values than the index takes, so that the store must read the record whole.
  wide: fc.constantFrom([], ["x"], ["x", "x", "y"], [...Array(300).keys()]),
});

function fieldsFor(relatedEntity) {
  const relation = { fieldType: "relation", config: { relatedEntity } };
  return [
    { fieldKey: "one", ...relation },
    { fieldKey: "many", fieldType: "list", config: { of: relation } },
    { fieldKey: "lines", fieldType: "list", config: { fields: [{ fieldKey: "target", ...relation }] } },
    { fieldKey: "owner", fieldType: "user" },
  ];
}

async function stock() {
  for (const [index, entity] of ENTITIES.entries()) {
    const records = fc
      .sample(fc.tuple(recordText, links), { seed: seed + index, numRuns: IDS.length })
      .map(([text, linked], at) => ({ id: IDS[at], ...JSON.parse(text), ...linked }));
    await ok(shop.admin.post(`/api/entities/${entity}/import`, { records }));
    await ok(shop.admin.put(`/api/metadata/entities/${entity}`, { fields: fieldsFor(NEXT[entity]) }));
  }
}

const grant = fc.record(
  {
    actions: fc.constant(["read"]),
    rowFilter: ruleText,
    fields: fc.subarray(["a", "b", "c", "one", "many", "lines", "wide"], { minLength: 3 }),
    excludeFields: fc.subarray(["a", "b", "one", "target"], { maxLength: 2 }),
  },
  { requiredKeys: ["actions"] },
);
const grants = fc.array(grant, { minLength: 1, maxLength: 3 });
const permissions = fc.record({ orders: grants, products: grants, brands: grants }, { requiredKeys: ["orders"] });

const listed = async (caller, entity, query = "") =>
  (await caller.get(`/api/entities/${entity}/records?limit=100${query}`)).data?.items;

/** The record with its relations filled from `readable`, which has each entity's list as the caller reads it. */
function resolved(readable, entity, record, depth, addsCopies) {
  if (depth === 0) return record;
  function target(id) {
    const found = id !== null && readable[NEXT[entity]]?.find((each) => each.id === String(id));
    return found ? resolved(readable, NEXT[entity], found, depth - 1, addsCopies) : id;
  }
  function filled(holder, name) {
    if (!(name in holder)) return holder;
    const value = Array.isArray(holder[name]) ? holder[name].map(target) : target(holder[name]);
    const isCopied = addsCopies && [value].flat().some((each) => each?.id);
    return { ...holder, [name]: value, ...(isCopied && { [`_${name}`]: value }) };
  }
  const lines = record.lines?.map((line) => filled(line, "target"));
  return { ...filled(filled(record, "one"), "many"), ...(lines && { lines }) };
}

test("a resolved answer has exactly what the caller can read directly", async () => {
  await stock();
  const { caller, path } = await shop.user();
  let changed = 0;
  await fc.assert(
    fc.asyncProperty(permissions, fc.constantFrom(1, 2), fc.boolean(), async (entities, depth, addsCopies) => {
      await ok(shop.admin.patch(path, { permissions: { entities } }));
      const readable = {};
      for (const entity of ENTITIES) readable[entity] = await listed(caller, entity);
      const expected = readable.orders.map((order) => resolved(readable, "orders", order, depth, addsCopies));
      const query = `resolve_depth=${depth}&resolve=${addsCopies}`;
      expect(await listed(caller, "orders", `&${query}`)).toEqual(expected);

      const one = await caller.get(`/api/entities/orders/records/p1?${query}`);
      expect(one.data).toEqual(expected.find(({ id }) => id === "p1"));
      if (JSON.stringify(expected) !== JSON.stringify(readable.orders)) changed++;
    }),
    { seed, numRuns: 40 },
  );
  expect(changed).toBeGreaterThan(10);
});

const scalarsAt = (value, names) => {
  if (Array.isArray(value)) return value.flatMap((member) => scalarsAt(member, names));
  if (value === null || value === undefined) return [];
  if (typeof value === "object") return names.length > 0 ? scalarsAt(value[names[0]], names.slice(1)) : [];
  return names.length > 0 ? [] : [value];
};

/** Two spellings of one number or one instant are one value. */
function keyOf(value) {
  if (!/^\d{4}-\d\d-\d\d/.test(value)) return `${typeof value} ${value}`;
  return Date.parse(value.includes(" ") ? `${value}Z` : value);
}

function countsIn(records, field) {
  const counts = new Map();
  for (const record of records)
    for (const key of new Set(scalarsAt(record, field.split(".")).map(keyOf)))
      counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

test("a count of values is that of the list which the caller can read, or is refused like a filter", async () => {
  await stock();
  const { caller, path } = await shop.user();
  const narrowing = fc.constantFrom("", "&filters=b%20!%3D%205", "&filter.wide=x", "&search=p1&searchFields=one,many");
  const seen = { counted: 0, refused: 0 };
  await fc.assert(
    fc.asyncProperty(grants, narrowing, async (orders, query) => {
      await ok(shop.admin.patch(path, { permissions: { entities: { orders } } }));
      const records = await listed(caller, "orders", query);
      for (const field of ["a", "c.a", "lines.target", "wide"]) {
        const { status, data } = await caller.get(`/api/entities/orders/values?field=${field}&limit=100${query}`);
        const mayFilter = records && (await listed(caller, "orders", `&filter.${field}=none`));
        expect(status).toBe(mayFilter ? 200 : 403);
        if (!mayFilter) {
          seen.refused++;
          continue;
        }
        const expected = countsIn(records, field);
        expect(data.map(({ value }) => expected.get(keyOf(value)))).toEqual(data.map(({ count }) => count));
        expect(data.map(({ count }) => count)).toEqual([...expected.values()].sort((a, b) => b - a).slice(0, 100));
        if (data.length > 0) seen.counted++;
      }
    }),
    { seed, numRuns: 30 },
  );
  expect(Math.min(seen.counted, seen.refused)).toBeGreaterThan(15);
});
