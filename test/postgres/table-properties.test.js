import fc from "fast-check";
import { expect, test } from "vitest";
import { instantOf, numberKey } from "../../src/rules/order.ts";
import { matches } from "../../src/rules/rows/condition.ts";
import { parseRule } from "../../src/rules/rows/parse.ts";
import { bind } from "../../src/rules/rows/variables.ts";
import { isNumber, parseExact } from "../../src/rules/values.ts";
import { ok } from "../support/http.js";
import { modelCounts, modelMatches, modelOrder, parsed } from "../support/table-model.js";
import { useTables } from "../support/tables.js";

const seed = Number(process.env.SEED ?? 20261220);
const THINGS = "/api/entities/things";

const pick = (...choices) => fc.constantFrom(...choices);
const json = (...texts) => texts.map((text) => JSON.stringify(text));

// Values are JSON text, so that numbers keep every digit. They are few, so that they meet often.
const WHOLE = ["0", "1", "5", "5.0", "-5", "10", "9007199254740992", "9007199254740993"];
const FLOATS = ["0", "1", "5", "-5.5", "0.1", "10", ...json("NaN", "Infinity", "-Infinity")];
const DAYS = json("2026-03-01", "2026-03-02", "infinity", "-infinity");
const TIMES = [...DAYS, ...json("2026-03-01T10:00:00Z", "2026-03-01T12:00:00+02:00", "2026-03-01T10:00:00.000001Z")];
const WORDS = json("", "5", "true", "new", "New", "née", "red mug", "50%", "a_b", "o'b", "\uffff", "😀");
const TEXTS = [...WORDS, ...TIMES, ...json("2026-02-30", "2026-03")];
const UUIDS = json("0a000000-0000-4000-8000-000000000001", "f0000000-0000-4000-8000-000000000002");
const LABELS = ["small", "new", "5", "large"];
const ODD = ["1e400", "-0.0", "5e0", "0.10000000000000000001", "99999999999999999999", UUIDS[0].toUpperCase()];
const ODD_TIMES = json("2026-03-01T10:00:00.0000005Z", "2026-03-01 00:00", "0000-01-01");

const orderedValue = pick(...WHOLE, ...FLOATS, ...TEXTS, ...UUIDS, ...ODD, ...ODD_TIMES);
const scalar = fc.oneof({ weight: 5, arbitrary: pick(...WHOLE, "-5.5", ...TEXTS) }, pick("true", "false", "null"));
const listOf = (member) => fc.array(member, { maxLength: 3 }).map((members) => `[${members}]`);
const objectOf = (member) => fc.oneof(pick("{}"), { weight: 5, arbitrary: member.map((text) => `{"a":${text}}`) });
const nested = objectOf(fc.oneof(scalar, scalar, listOf(scalar), objectOf(scalar)));
const anyJson = fc.oneof(scalar, nested, nested, listOf(fc.oneof(scalar, listOf(scalar), nested)));

const byNumber = (value) => (isNumber(value) ? numberKey(value) : { "-Infinity": "", Infinity: "3", NaN: "4" }[value]);
const byTime = (value) => instantOf(value) ?? value;
const byLabel = (label) => LABELS.indexOf(label);

const scalars = (type, values, placeOf) => ({ type, stored: pick(...values), near: pick(...values), placeOf });
const arrays = (type, values) => ({ type, stored: listOf(pick(...values, "null")), near: pick(...values) });

/** Some have the names that the store's own SQL uses. */
const COLUMNS = {
  body: scalars("text", TEXTS),
  part: scalars("varchar(40)", TEXTS),
  code: scalars("char(8)", WORDS),
  nick: scalars("citext", WORDS, (text) => text.toLowerCase()),
  owner: scalars("uuid", UUIDS),
  size: scalars("size", json(...LABELS), byLabel),
  fit: scalars("fit", json(...LABELS), byLabel),
  count: scalars("smallint", WHOLE.slice(0, 6)),
  big: scalars("bigint", WHOLE),
  price: scalars("numeric", [...WHOLE, ...FLOATS, "0.10000000000000000001"], byNumber),
  weight: scalars("float8", FLOATS, byNumber),
  rating: scalars("real", FLOATS, byNumber),
  t: scalars("boolean", ["true", "false"]),
  midnight: scalars("date", DAYS, byTime),
  seen: scalars(
    "timestamp",
    TIMES.filter((time) => !time.includes("+")),
    byTime,
  ),
  createdAt: scalars("timestamptz", TIMES, byTime),
  tags: arrays("text[]", TEXTS),
  sizes: arrays("size[]", json(...LABELS)),
  scores: arrays("numeric[]", WHOLE),
  visits: arrays("timestamptz[]", TIMES),
  leaf: { type: "jsonb", stored: anyJson, near: scalar },
  served: { type: "json", stored: anyJson, near: scalar },
};
const FIELDS = {
  ...COLUMNS,
  id: { near: pick("5", "10", ...json("5", "10", "05")), placeOf: Number },
  ...Object.fromEntries(["leaf.a", "leaf.a.a", "leaf.b", "served.a"].map((path) => [path, { near: scalar }])),
};
const SEARCHED = ["body", "nick", "tags"];

const { shop, query } = await useTables(
  `CREATE EXTENSION citext;
   CREATE TYPE size AS ENUM (${LABELS.map((label) => `'${label}'`)});
   CREATE DOMAIN fit AS size;
   CREATE TABLE things (id serial PRIMARY KEY, shop text NOT NULL,
     ${Object.entries(COLUMNS).map(([name, { type }]) => `"${name}" ${type}`)});
   DO $$ BEGIN EXECUTE format('ALTER DATABASE %I SET timezone = ''Asia/Kathmandu''', current_database()); END $$`,
  `[[entity]]\nname = "things"\nschema = "public"\ntable = "things"\ntenant_column = "shop"\nkey = "id"
   created_at = "createdAt"\nsearch = ${JSON.stringify(SEARCHED)}
   columns = ${JSON.stringify(Object.keys(COLUMNS).filter((name) => name !== "createdAt"))}`,
  { vars: { ACCESS_LEASE_MS: "0" } },
);

const cells = Object.entries(COLUMNS).map(([name, { stored }]) =>
  fc.oneof({ weight: 4, arbitrary: stored }, pick("null")).map((text) => `"${name}":${text.replace(/^5\.0$/, "5")}`),
);
const rows = fc
  .sample(fc.tuple(...cells), { seed, numRuns: 70 })
  .map((row, index) => `{"id":${index + 1},"shop":"${index % 7 === 6 ? "another" : "shop"}",${row}}`);
await query("SET timezone = 'UTC'");
await query("INSERT INTO things SELECT * FROM json_populate_recordset(NULL::things, $1)", [`[${rows}]`]);

async function read(caller, path) {
  const { status, text } = await caller.get(`${THINGS}/${path}`);
  expect(status, `${decodeURIComponent(path)} ${text}`).toBe(200);
  return parseExact(text).data;
}
const records = await read(shop.admin, "export");

const field = pick(...Object.keys(FIELDS));
const isOrdered = (text) => !["true", "false", "null"].includes(text);

/** Half of the values are such as the column holds, and the rest are of any type. */
const aboutField = (make) =>
  field.chain((name) => {
    const value = fc.oneof(
      { weight: 4, arbitrary: FIELDS[name].near },
      orderedValue,
      orderedValue,
      scalar,
      pick("null"),
    );
    return make(pick(name), value, fc.array(value, { minLength: 1, maxLength: 4 }));
  });
const ordering = pick("<", "<=", ">", ">=");
const word = pick("new", "É", "e", "5", "%", "_", "mug", "03", "\\");

const condition = aboutField((name, value, values) =>
  fc.oneof(
    fc.tuple(name, pick("=", "!="), value),
    fc.tuple(name, pick("in"), values),
    fc.tuple(name, ordering, value.filter(isOrdered)),
    fc.tuple(name, pick("contains"), word.map(JSON.stringify)),
  ),
);
const written = ([name, operator, value]) => `${name} ${operator} ${operator === "in" ? `(${value})` : value}`;

const comparison = aboutField((name, value, values) =>
  fc.oneof(
    fc.tuple(name, pick("==", "!="), value).map(written),
    fc.tuple(name, pick("in"), values).map(written),
    fc.tuple(name, ordering, value.filter(isOrdered)).map(written),
    fc.tuple(value, name).map((parts) => parts.join(" in ")),
  ),
);
const ruleOfDepth = (depth) =>
  depth === 0
    ? comparison
    : fc.oneof(
        comparison,
        ruleOfDepth(depth - 1).map((inner) => `not (${inner})`),
        fc.tuple(ruleOfDepth(depth - 1), pick("and", "or"), ruleOfDepth(depth - 1)).map((all) => `(${all.join(" ")})`),
      );

const listQuery = (conditions) =>
  fc.record({
    conditions,
    words: fc.oneof({ weight: 4, arbitrary: pick([]) }, fc.array(word, { maxLength: 2 })),
    sort: field,
    order: pick("asc", "desc"),
    offset: pick(0, 0, 0, 3, 40, 500),
    limit: pick(1, 7, 100, 100),
    counted: field,
  });

/** A number has many spellings. */
const comparable = ({ value, count }) => [isNumber(value) ? { number: numberKey(value) } : value, count];

/** Checks a list and a count of values, and returns the list's total. */
async function expectModel(caller, readable, asked, label = "") {
  const { conditions, words, counted, sort, order, offset, limit } = asked;
  const narrowing = new URLSearchParams({ filters: conditions.map(written).join(" AND "), search: words.join(" ") });
  const [{ total, items }, counts] = await Promise.all([
    read(caller, `records?${narrowing}&${new URLSearchParams({ sort, order, offset, limit })}`),
    read(caller, `values?${narrowing}&field=${counted}&limit=${limit}`),
  ]);
  const matching = modelMatches(readable, asked, SEARCHED);
  const page = modelOrder(matching, asked, FIELDS[sort].placeOf).slice(offset, offset + limit);
  expect(
    { total, ids: items.map(({ id }) => id), counts: counts.map(comparable) },
    `${label} ${JSON.stringify(asked)}`,
  ).toEqual({
    total: matching.length,
    ids: page.map(({ id }) => id),
    counts: modelCounts(matching, counted).slice(0, limit).map(comparable),
  });
  return total;
}

test("every value is served as it was stored", () => {
  const plain = (value) => {
    if (isNumber(value)) return { number: numberKey(value) };
    if (typeof value === "string") return instantOf(value) ?? value;
    return value && typeof value === "object" ? Object.entries(value).map(([key, each]) => [key, plain(each)]) : value;
  };
  const cellsOf = (record) => Object.keys(COLUMNS).map((name) => [name, plain(record[name])]);
  const stored = rows.map(parsed).filter((row) => row.shop === "shop");
  expect(records.map(cellsOf)).toEqual(stored.map(cellsOf));
});

test("lists and counts equal the model", { timeout: 120_000 }, async () => {
  const totals = new Set();
  for (const asked of fc.sample(listQuery(fc.array(condition, { minLength: 1, maxLength: 2 })), { seed, numRuns: 200 }))
    totals.add(await expectModel(shop.admin, records, asked));
  expect(totals.size).toBeGreaterThan(20);
});

test("row rules pick the same rows in SQL as in memory", { timeout: 120_000 }, async () => {
  const user = await shop.user();
  const totals = new Set();
  const cases = fc.sample(fc.tuple(ruleOfDepth(2), listQuery(pick([]))), { seed, numRuns: 150 });
  for (const [rowFilter, asked] of cases) {
    await ok(shop.admin.patch(user.path, { permissions: { entities: { things: { actions: ["read"], rowFilter } } } }));
    const readable = records.filter((record) => matches(bind(parseRule(rowFilter), {}), record));
    totals.add(await expectModel(user.caller, readable, asked, rowFilter));
  }
  expect(totals.size).toBeGreaterThan(20);
});
