import fc from "fast-check";
import { expect, test } from "vitest";
import { matches } from "../../../src/rules/rows/condition.ts";
import { mistakeIn, parseRule } from "../../../src/rules/rows/parse.ts";
import { bind } from "../../../src/rules/rows/variables.ts";
import { parseExact } from "../../../src/rules/values.ts";
import { useGateway } from "../../support/suite.js";

const { shop } = await useGateway();

test.each([
  ["a == 5", '{"a":"5"}', false],
  ["a == 1", '{"a":true}', false],
  ["a == 5", '{"a":5.0}', true],
  ["a == 9007199254740993", '{"a":9007199254740992}', false],
  ["a > -0.1", '{"a":-0.09999999999999999999}', true],
  ["a == 'new'", '{"a":["new"]}', false],
  ["a != 'new'", '{"a":["new"]}', true],
  ["'new' in a", '{"a":["new"]}', true],
  ["'new' in a", '{"a":"new"}', false],
  ["a in ('x', 2)", '{"a":2}', true],
  ["a == null and constructor == null", "{}", true],
  ["a == null", '{"a":[]}', false],
  ["not a > 1", "{}", true],
  ["a == 'Mug'", '{"a":"mug"}', false],
  ["a.b == 1", '{"a":[{"b":1}]}', false],
  ["a == '2026-03-01T12:00:00+02:00'", '{"a":"2026-03-01T10:00:00.000Z"}', true],
  ["a == '2026-03-02T00:00:00Z'", '{"a":"2026-02-30T00:00:00Z"}', false],
  ["a == 1 OR a == 2 And b == 3", '{"a":1}', true],
  ["NOT a == 1 and b == 3", '{"a":1}', false],
  [String.raw`a = "it's \"and\""`, String.raw`{"a":"it's \"and\""}`, true],
  [`${"(".repeat(8)}a == 1${")".repeat(8)}`, '{"a":1}', true],
])("%s on %s is %s", (rule, record, expected) => {
  expect(matches(bind(parseRule(rule), {}), parseExact(record))).toBe(expected);
});

test.each([
  ["status == new", 11, "'new'"],
  ["admin in roles", 1, "'admin'"],
  ["owner == $currentUser.name", 10, "anybody can claim"],
  ["a == $user", 6, "$currentUser"],
  ["a == 1 && b == 2", 8, "write and"],
  ["a == 'x", 6, "never closed"],
  ["a == ‘x’", 6, "straight quotes"],
  ["a <> 1", 3, "!="],
  ["a not in (1)", 3, "not goes first"],
  ["a in ()", 7, "a value"],
  ["a > true", 5, "have an order"],
  ["(a == 1", 8, ") is expected"],
  ["a == 1 b == 2", 8, "and, or"],
  [" ", 1, "empty"],
  [`a == '${"x".repeat(995)}'`, 1001, "1000 characters"],
  [Array(21).fill("a = 1").join(" or "), 181, "20 comparisons"],
  [`${"(".repeat(9)}a == 1${")".repeat(9)}`, 10, "8 levels"],
  [`${"not ".repeat(9)}a == 1`, 37, "8 levels"],
])("saving %s is refused at position %i", async (rowFilter, position, advice) => {
  const permissions = { entities: { a: { actions: ["read"], rowFilter } } };
  const { status, error } = await shop.admin.post("/api/roles", { name: "x", permissions });
  expect([status, error.details]).toEqual([400, ["permissions.entities.a.rowFilter"]]);
  expect(error.message).toContain(`position ${position}:`);
  expect(error.message).toContain(advice);
});

test("any text is a rule, or a mistake with a position inside it", () => {
  const piece = fc.constantFrom(
    "a",
    " ",
    "==",
    "<",
    "(",
    ")",
    ",",
    "'",
    "\\",
    " in ",
    "not ",
    " and ",
    "1",
    "-",
    ".",
    "$currentUser",
    "null",
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
      const text = pieces.join("");
      expect(mistakeIn(text)?.position ?? 1).toBeLessThanOrEqual(text.length + 1);
    }),
    { seed: 20261219, numRuns: 5000 },
  );
});
