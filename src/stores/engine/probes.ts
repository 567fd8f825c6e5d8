import { compareText, instantOf } from "../../rules/order.ts";
import { ORDERINGS, type Ordering } from "../../rules/rows/condition.ts";
import { distinct, isNumber, type Scalar } from "../../rules/values.ts";
import { ANY_DEPTH, cut, type Entry, KINDS, MAX_KEY_LENGTH, rankOf } from "./entries.ts";
import { storable } from "./fold.ts";

/** Ranks from `from` up to, but not including, `to`; and of those, if `exact` is given, the ones whose text passes. */
export interface Span {
  from: string;
  to: string;
  exact?: { op: Ordering | "eq" | "contains"; text: string };
}

/** One of these ranks. Many texts share a rank, so a text must also be one of `texts`. */
export interface OneOf {
  ranks: string[];
  texts: string[];
}

/** Holds for a record that has an entry at this path and one of these depths which passes any of the tests. */
export interface Probe {
  path: string;
  depths: number[];
  tests: (Span | OneOf)[];
}

/** The least text that sorts after this one. */
const justAfter = (rank: string) => `${rank}\u0001`;

/** Every rank of the kinds from the first to the last. */
export const kinds = (first: string, last = first): Span => ({
  from: first,
  to: String.fromCharCode(last.charCodeAt(0) + 1),
});

export const oneOf = (values: Scalar[]): OneOf => ({
  ranks: distinct(values.map(rankOf)),
  texts: values
    .filter((value) => typeof value === "string" && !instantOf(value))
    .map((text) => storable(text as string)),
});

/** As `compare` orders values: numbers with numbers, two times as instants, and any other two texts by code point. */
export function ordered(op: Ordering, value: Scalar): Span[] {
  const rank = rankOf(value);
  const { from, to } = kinds(rank.charAt(0));
  const bound = op === "gt" || op === "lte" ? justAfter(rank) : rank;
  const byRank = op === "gt" || op === "gte" ? { from: bound, to } : { from, to: bound };
  if (isNumber(value)) return [byRank];
  if (typeof value !== "string") return [];
  const exact = { op, text: storable(value) };
  return from === KINDS.date
    ? [byRank, { ...kinds(KINDS.text), exact }]
    : [{ ...kinds(KINDS.date, KINDS.text), exact }];
}

function passesExact({ op, text }: NonNullable<Span["exact"]>, exact: string): boolean {
  if (op === "contains")
    return cut(exact)
      .replace(/[A-Z]+/g, (letters) => letters.toLowerCase())
      .includes(text);
  return op === "eq" ? exact === text : ORDERINGS[op](compareText(exact, text));
}

function passesTest(test: Span | OneOf, { rank, exact }: Entry): boolean {
  if ("ranks" in test) return test.ranks.includes(rank) && (!rank.startsWith(KINDS.text) || test.texts.includes(exact));
  const isInside = compareText(rank, test.from) >= 0 && compareText(rank, test.to) < 0;
  return isInside && (!test.exact || passesExact(test.exact, exact));
}

export const finds = ({ depths, tests }: Probe, entries: Entry[]): boolean =>
  entries.some((entry) => depths.includes(entry.depth) && tests.some((test) => passesTest(test, entry)));

const isLong = (key: string) => key.length >= MAX_KEY_LENGTH;

/**
 * The index has only the start of a long value. This finds the entries that start like one of the probe's long values.
 */
export function undecidedBy({ path, tests }: Probe): Probe[] {
  const only = (rank: string): Span => ({ from: cut(rank), to: justAfter(cut(rank)) });
  const startingAs = (span: Span, text: string): Span => ({ ...span, exact: { op: "eq", text: cut(text) } });
  const undecided = tests.flatMap((test): Probe["tests"] => {
    if ("ranks" in test) {
      const isCut = test.ranks.some(isLong) || test.texts.some(isLong);
      return isCut ? [{ ranks: test.ranks.map(cut), texts: test.texts.map(cut) }] : [];
    }
    const byText = test.exact && isLong(test.exact.text) ? [startingAs(test, test.exact.text)] : [];
    return [...[test.from, test.to].filter(isLong).map(only), ...byText];
  });
  return undecided.length > 0 ? [{ path, depths: ANY_DEPTH, tests: undecided }] : [];
}
