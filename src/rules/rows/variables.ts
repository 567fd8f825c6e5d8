import { isScalar, type JsonObject, type Scalar, valueAt } from "../values.ts";
import { type Comparison, type Condition, leavesIn, mapLeaves, type Tree, valuesOf } from "./condition.ts";
import { RuleError, type Token } from "./tokens.ts";

export type Operand = { literal: Scalar } | { variable: string };

/** A row rule as it was written, before its variables are filled in. */
export type Rule = Tree<Comparison<Operand>>;

/** Who is asking. A key or a bot is no user. */
export interface Variables {
  tenantId?: string;
  /** `email` is set only once it is verified. */
  user?: { id: string; email?: string; metadata: JsonObject };
}

const METADATA = "$currentUser.metadata.";
const KNOWN = /^\$(currentTenant|currentUser(\.email|\.metadata\.[^.]+)?)$/;

export function readVariable({ text, position }: Token): Operand {
  if (KNOWN.test(text)) return { variable: text };
  const problem =
    text === "$currentUser.name"
      ? `anybody can claim a name, so ${text} proves nothing. Use $currentUser, which is the id`
      : `the variables are $currentUser, $currentUser.email, ${METADATA}<name> and $currentTenant`;
  throw new RuleError(position, problem);
}

const variablesIn = (rule: Rule): string[] =>
  leavesIn<Comparison<Operand>>(rule)
    .flatMap(valuesOf)
    .flatMap((operand) => ("variable" in operand ? operand.variable : []));

/** Whether the rule selects different rows for different users. */
export const isPersonal = (rule: Rule): boolean => variablesIn(rule).some((name) => name.startsWith("$currentUser"));

/** Null stands for "no usable value". */
function lookUp(name: string, { tenantId, user }: Variables): Scalar {
  const plain: JsonObject = { $currentUser: user?.id, "$currentUser.email": user?.email, $currentTenant: tenantId };
  const value = name.startsWith(METADATA) ? valueAt(user?.metadata, name.slice(METADATA.length)) : plain[name];
  return isScalar(value) && value !== "" ? value : null;
}

/** The first variable that has no usable value. It switches the whole grant off, even from under a `not`. */
export const firstUnusable = (rule: Rule, variables: Variables): string | undefined =>
  variablesIn(rule).find((name) => lookUp(name, variables) === null);

/** The rule for this caller, or nothing if it is switched off. Values go into the tree, and so are never parsed. */
export function bind(rule: Rule, variables: Variables): Condition | undefined {
  if (firstUnusable(rule, variables)) return undefined;
  const fill = (operand: Operand) => ("literal" in operand ? operand.literal : lookUp(operand.variable, variables));
  return mapLeaves<Comparison<Operand>, Comparison>(rule, (leaf) =>
    leaf.op === "in" ? { ...leaf, values: leaf.values.map(fill) } : { ...leaf, value: fill(leaf.value) },
  );
}
