import { compare } from "../order.ts";
import { isNumber, type Scalar, valueAt } from "../values.ts";

export type Ordering = "gt" | "gte" | "lt" | "lte";

/** `eq` and `in` take the field's own value; `has` takes the members of an array. */
export type Comparison<Value = Scalar> =
  { op: "eq" | "has" | Ordering; field: string; value: Value } | { op: "in"; field: string; values: Value[] };

/** A boolean tree of tests on a record. An empty `and` is true, and an empty `or` is false. */
export type Tree<Leaf> = Leaf | Branch<Leaf>;
type Branch<Leaf> = { op: "and" | "or"; of: Tree<Leaf>[] } | { op: "not"; of: Tree<Leaf> };

/** A row rule with its variables filled in. The gateway checks rows by it, and a store gets it as JSON. */
export type Condition = Tree<Comparison>;

const isBranch = <Leaf extends object>(tree: Tree<Leaf>): tree is Branch<Leaf> => "of" in tree;

/** The same tree with other leaves. `isNegated` tells whether an odd number of `not` stands above one. */
export function mapLeaves<Leaf extends object, Next>(
  tree: Tree<Leaf>,
  change: (leaf: Leaf, isNegated: boolean) => Tree<Next>,
  isNegated = false,
): Tree<Next> {
  if (!isBranch(tree)) return change(tree, isNegated);
  if (tree.op === "not") return { op: "not", of: mapLeaves(tree.of, change, !isNegated) };
  return { op: tree.op, of: tree.of.map((part) => mapLeaves(part, change, isNegated)) };
}

export function leavesIn<Leaf extends object>(tree: Tree<Leaf>): Leaf[] {
  if (!isBranch(tree)) return [tree];
  return tree.op === "not" ? leavesIn(tree.of) : tree.of.flatMap((part) => leavesIn(part));
}

export function holds<Leaf extends object>(tree: Tree<Leaf>, test: (leaf: Leaf) => boolean): boolean {
  if (!isBranch(tree)) return test(tree);
  if (tree.op === "not") return !holds(tree.of, test);
  return tree.of[tree.op === "and" ? "every" : "some"]((part) => holds(part, test));
}

export const valuesOf = <Value>(comparison: Comparison<Value>): Value[] =>
  comparison.op === "in" ? comparison.values : [comparison.value];

export const ORDERINGS: Record<Ordering, (difference: number) => boolean> = {
  gt: (difference) => difference > 0,
  gte: (difference) => difference >= 0,
  lt: (difference) => difference < 0,
  lte: (difference) => difference <= 0,
};

export function passes(comparison: Comparison, record: unknown): boolean {
  const stored = valueAt(record, comparison.field) ?? null;
  switch (comparison.op) {
    case "eq":
      return compare(stored, comparison.value) === 0;
    case "in":
      return comparison.values.some((value) => compare(stored, value) === 0);
    case "has":
      return Array.isArray(stored) && stored.some((member) => compare(member, comparison.value) === 0);
    default: {
      const hasOrder = typeof stored === "string" || isNumber(stored);
      return hasOrder && ORDERINGS[comparison.op](compare(stored, comparison.value));
    }
  }
}

export const matches = (condition: Condition, record: unknown): boolean =>
  holds<Comparison>(condition, (comparison) => passes(comparison, record));
