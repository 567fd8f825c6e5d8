import fc from "fast-check";
import { expect, test } from "vitest";
import { allowedOrigins, listAllows } from "../../../src/cors/origins.ts";
import { ApiError } from "../../../src/rules/errors.ts";
import { hideFields } from "../../../src/rules/hide-fields.ts";
import { formatFilters, parseFilters } from "../../../src/rules/query/filters.ts";
import { BoundedMap } from "../../../src/runtime/isolate/bounded-map.ts";
import { useGateway } from "../../support/suite.js";

fc.configureGlobal({ seed: 20261218, numRuns: 500 });

const { shop, store } = await useGateway({ outsideStore: true });

const madeOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((chosen) => chosen.join(""));
const meaning = (conditions) => conditions.map(({ field, operator, value }) => [field, operator, value]);

test("filters: any value survives quoting", () => {
  const condition = fc.record({
    field: fc.constantFrom("price", "a.b-c", "and", "contains", "año"),
    operator: fc.constantFrom("=", "!=", ">", "<", ">=", "<=", "contains"),
    value: fc.oneof(fc.string({ unit: "grapheme" }), madeOf(" AND ", '"', "'", "\\", "x = 1", "\n")),
    isQuoted: fc.constant(true),
  });
  fc.assert(
    fc.property(
      fc.array(condition),
      (conditions) => void expect(parseFilters(formatFilters(conditions))).toEqual(conditions),
    ),
  );
});

test("filters: any text is refused cleanly, or means the same once it is rebuilt", () => {
  const noise = madeOf(
    "b",
    " ",
    "=",
    ">",
    "!",
    " AND ",
    " and",
    " or ",
    " contains ",
    '"',
    "'",
    "\\",
    "1",
    "\t",
    "é",
    " AND c = ",
  );
  let parsed = 0;
  fc.assert(
    fc.property(fc.constantFrom("", "a = ", "a contains"), noise, (start, rest) => {
      let conditions;
      try {
        conditions = parseFilters(start + rest);
      } catch (error) {
        return void expect(error).toBeInstanceOf(ApiError);
      }
      parsed++;
      expect(meaning(parseFilters(formatFilters(conditions)))).toEqual(meaning(conditions));
    }),
    { numRuns: 5000 },
  );
  expect(parsed).toBeGreaterThan(500);
});

test("paths: whatever reaches the store stays inside the granted entity, however often it is decoded", async () => {
  const { caller } = await shop.platformKey({ products: ["read"] });
  const tail = madeOf(
    "/",
    "/",
    "..",
    ".",
    "%2e",
    "%2f",
    "%5c",
    "\\",
    "%25",
    "2e",
    ";",
    "secrets",
    "products",
    "records",
    "%00",
    "%20",
    "%3f",
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom("", "products/", "products/records/"), tail, async (start, rest) => {
      expect((await caller.get(`/api/entities/${start}${rest}`)).status).not.toBe(500);
    }),
  );
  const reached = store.requests.map(({ url }) => url).filter((url) => url !== "/v1/api/entities");
  expect(reached.length).toBeGreaterThan(20);
  for (const url of reached) {
    const decoded = decodeURIComponent(decodeURIComponent(url)).replace(/;[^/]*/g, "");
    expect(new URL(decoded, store.url).pathname).toMatch(/^\/v1\/api\/entities\/products(\/|$)/);
  }
});

test("origins: a wildcard matches exactly the subdomains of its host, on its scheme and port", () => {
  const host = fc.array(fc.constantFrom("a", "shop", "example", "com", "evil", "notexample"), {
    minLength: 1,
    maxLength: 4,
  });
  const origin = fc.record({
    scheme: fc.constantFrom("http", "https"),
    labels: host,
    port: fc.constantFrom("", ":8443"),
  });
  const spell = ({ scheme, labels, port }, wildcard = "") => `${scheme}://${wildcard}${labels.join(".")}${port}`;
  fc.assert(
    fc.property(origin, origin, fc.constantFrom("", ".", "-", "/."), (entry, other, glue) => {
      const [exact, wildcard] = allowedOrigins.parse([`${spell(entry).toUpperCase()}/`, spell(entry, "*.")]);
      expect(listAllows([exact], spell(other))).toBe(spell(other) === spell(entry));
      expect(listAllows([wildcard], spell(entry))).toBe(false);

      const joined = { ...other, labels: [other.labels.join(".") + glue + entry.labels.join(".")] };
      expect(listAllows([wildcard], spell(joined))).toBe(
        glue === "." && other.scheme === entry.scheme && other.port === entry.port,
      );
      expect(listAllows([exact, wildcard], `${spell(entry, "a.")}.attacker.test`)).toBe(false);
    }),
  );
});

test("field hiding: a hidden marker never appears, and all else is unchanged", () => {
  const MARKER = "hidden marker";
  const name = fc.constantFrom("id", "a", "b", "total", "data", 'q"\\', "é", "__proto__", "");
  const number = fc.constantFrom("0", "-1.50", "1e400", "12345678901234567890").map(JSON.rawJSON);
  const { record } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      madeOf('"', "\\", "}", "]", ",", "a", "\n"),
      number,
      fc.constantFrom(null, true),
      fc.array(tie("value"), { maxLength: 3 }),
      tie("record"),
    ),
    record: fc.array(fc.tuple(name, tie("value")), { maxLength: 5 }).map(Object.fromEntries),
  }));
  const names = fc.option(fc.array(name, { maxLength: 3 }), { nil: undefined });
  const policy = fc.array(fc.record({ fields: names, excludeFields: names }), { minLength: 1, maxLength: 3 });

  const isVisible = (rules, path) =>
    rules.some(
      ({ fields, excludeFields = [] }) =>
        [...(fields ?? path), "id"].includes(path[0]) && !path.some((step) => excludeFields.includes(step)),
    );
  function replaceHidden(rules, value, replacement, path = []) {
    if (Array.isArray(value)) return value.map((element) => replaceHidden(rules, element, replacement, path));
    if (typeof value !== "object" || value === null || JSON.isRawJSON(value)) return value;
    const replace = ([key, child]) => [
      key,
      isVisible(rules, [...path, key]) ? replaceHidden(rules, child, replacement, [...path, key]) : replacement,
    ];
    return Object.fromEntries(Object.entries(value).map(replace));
  }

  fc.assert(
    fc.property(
      fc.array(record, { minLength: 1, maxLength: 3 }),
      policy,
      fc.boolean(),
      fc.constantFrom(0, 2),
      (records, rules, isList, indent) => {
        const answer = (replacement) => {
          const items = replaceHidden(rules, records, replacement);
          return { success: true, data: isList ? { items, total: 3, page: 1, limit: 20, totalPages: 1 } : items[0] };
        };
        const result = hideFields(JSON.stringify(answer({ deep: [MARKER] }), null, indent), rules, isList);
        expect(result).not.toContain(MARKER);
        expect(result.replace(/\s/g, "")).toBe(JSON.stringify(answer(undefined)));
      },
    ),
    { numRuns: 2000 },
  );
});

test("a bounded map never holds more than its capacity, always its latest half, and never an old value", () => {
  const keys = Array.from({ length: 30 }, (_, index) => `${index}`);
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...keys), { minLength: 1, maxLength: 200, size: "max" }), (written) => {
      // Reading changes what is kept, so each key is looked up in a map of its own.
      const lookUp = (key) => {
        const map = new BoundedMap(8);
        for (const [index, each] of written.entries()) map.set(each, index);
        return map.get(key);
      };
      const kept = keys.filter((key) => lookUp(key) !== undefined);
      expect(kept.length).toBeLessThanOrEqual(8);
      expect(kept).toEqual(expect.arrayContaining([...new Set(written.toReversed())].slice(0, 4)));
      for (const key of kept) expect(lookUp(key)).toBe(written.lastIndexOf(key));
    }),
    { numRuns: 100 },
  );
});

test("a heavy value counts as many entries", () => {
  const map = new BoundedMap(100, (weight) => weight);
  for (let index = 0; index < 10; index++) map.set(`${index}`, 25);
  expect([map.get("5"), map.get("9")]).toEqual([undefined, 25]);
});
