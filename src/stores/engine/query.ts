import type { FieldPolicy } from "../../rules/field-policy.ts";
import { compareText } from "../../rules/order.ts";
import { type Filter, valuesIn } from "../../rules/query/filters.ts";
import type { ListQuery } from "../../rules/query/list-query.ts";
import { boundOf, ORDERING_OF, readingsOf } from "../../rules/query/readings.ts";
import { type Comparison, type Condition, holds, mapLeaves, type Tree, valuesOf } from "../../rules/rows/condition.ts";
import { type JsonObject, OWN_FIELDS, type Scalar } from "../../rules/values.ts";
import { ANY_DEPTH, entriesAt, KINDS, MEMBER, OWN } from "./entries.ts";
import { fold } from "./fold.ts";
import { textPath } from "./paths.ts";
import { finds, kinds, oneOf, ordered, type Probe } from "./probes.ts";
import { hasWords, placesOf, textsOf, type Words, wordsIn } from "./texts.ts";

/** Filters, search and row rules as one tree, which SQL can answer from the indexes and `fits` from a record. */
export type Query = Tree<Probe | Words>;

/** A missing field equals null. */
function equalsOne(path: string, depths: number[], values: Scalar[]): Query {
  const present: Probe = { path, depths, tests: [oneOf(values)] };
  if (!values.includes(null)) return present;
  return { op: "or", of: [present, { op: "not", of: { path, depths, tests: [kinds(KINDS.boolean, KINDS.object)] } }] };
}

/** Numbers and the store's own fields are not among a record's texts, so their index entries are searched instead. */
function contains(path: string, value: string): Query {
  const exact = { op: "contains", text: fold(value) } as const;
  if (OWN_FIELDS.includes(path)) return { path, depths: [OWN], tests: [{ ...kinds(KINDS.date, KINDS.text), exact }] };
  const inText: Words = { words: [exact.text], path: textPath(path.split(".")) };
  const inNumber: Probe = { path, depths: [OWN], tests: [{ ...kinds(KINDS.number), exact }] };
  return /^[\d.e+-]*$/.test(exact.text) ? { op: "or", of: [inText, inNumber] } : inText;
}

function ofFilter(filter: Filter): Query {
  const { field: path } = filter;
  switch (filter.operator) {
    case "=":
    case "in":
      return equalsOne(path, ANY_DEPTH, valuesIn(filter).flatMap(readingsOf));
    case "!=":
      return { op: "not", of: equalsOne(path, ANY_DEPTH, readingsOf(filter)) };
    case "contains":
      return contains(path, filter.value);
    default:
      return {
        path,
        depths: [OWN],
        tests: ordered(ORDERING_OF[filter.operator], boundOf(filter)),
      };
  }
}

/** Unlike a filter, a rule never takes an array for its members. */
export function ofComparison(comparison: Comparison): Query {
  const { field: path, op } = comparison;
  if (op === "eq" || op === "in") return equalsOne(path, [OWN], valuesOf(comparison));
  if (op === "has") return { path, depths: [MEMBER], tests: [oneOf([comparison.value])] };
  return { path, depths: [OWN], tests: ordered(op, comparison.value) };
}

const alternativesOf = (rule: Condition): Condition[] => (rule.op === "or" ? rule.of.flatMap(alternativesOf) : [rule]);

/** Any of the rules. Their equalities on one field become one list, which is one look at the index. */
function ofRules(rules: Condition[]): Query {
  const lists = new Map<string, Scalar[]>();
  const others: Condition[] = [];
  for (const rule of rules.flatMap(alternativesOf)) {
    if (rule.op === "eq" || rule.op === "in")
      lists.set(rule.field, [...(lists.get(rule.field) ?? []), ...valuesOf(rule)]);
    else others.push(rule);
  }
  const joined = [...lists].map(([field, values]): Condition => ({ op: "in", field, values }));
  return mapLeaves<Comparison, Probe | Words>({ op: "or", of: [...joined, ...others] }, ofComparison);
}

/** Two bounds on one field become one range scan of the index, as in a price range. */
function withRangesJoined(parts: Query[]): Query[] {
  const spanOf = (part: Query) => {
    const [test, ...others] = "tests" in part && part.depths.length === 1 && part.depths[0] === OWN ? part.tests : [];
    return test && others.length === 0 && "from" in test && !test.exact
      ? { path: (part as Probe).path, ...test }
      : undefined;
  };
  const ranges = Map.groupBy(
    parts.flatMap((part) => spanOf(part) ?? []),
    ({ path }) => path,
  );
  const joined = [...ranges].map(([path, spans]): Probe => {
    const bounds = (side: "from" | "to") => spans.map((span) => span[side]).sort(compareText);
    return { path, depths: [OWN], tests: [{ from: bounds("from").at(-1) ?? "", to: bounds("to")[0] ?? "" }] };
  });
  return [...parts.filter((part) => !spanOf(part)), ...joined];
}

const conjunctsOf = (query: Query): Query[] =>
  "of" in query && (query.op === "and" || (query.op === "or" && query.of.length === 1))
    ? query.of.flatMap(conjunctsOf)
    : [query];

/** All that a listed record must meet, as parts that each must hold. */
export function queriesOf(
  { matches, filters, search, searchFields }: ListQuery,
  policy: FieldPolicy,
  rules?: Condition[],
): Query[] {
  const parts = [...matches, ...filters].map(ofFilter);
  const words = wordsIn(search ?? "");
  if (words.length > 0) parts.push({ words, places: placesOf(policy, searchFields) });
  if (rules) parts.push(ofRules(rules));
  return withRangesJoined(parts.flatMap(conjunctsOf));
}

export function fits(query: Query, record: JsonObject): boolean {
  return holds<Probe | Words>(query, (leaf) =>
    "words" in leaf ? hasWords(textsOf(record), leaf) : finds(leaf, entriesAt(record, leaf.path)),
  );
}
