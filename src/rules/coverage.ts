import { coversRule, type FieldPolicy } from "./field-policy.ts";
import { type Access, accessFor, type Grants, type RuledGrant, ruledGrantsOf, sameRule } from "./grants.ts";
import { ACTIONS, type Action } from "./permissions.ts";
import { isPersonal } from "./rows/variables.ts";

/**
 * The holder's grants that have exactly this rule. There are none if the rule selects different rows for different
 * users.
 */
export const heldVerbatim = (own: Access, wanted: RuledGrant): RuledGrant[] =>
  isPersonal(wanted.rule) ? [] : ruledGrantsOf(own).filter((held) => sameRule(held, wanted));

/** A reader sees the fields of all matching grants together, but a write must be allowed by a single one. */
export function policiesOf(grants: RuledGrant[], action: Action, everyRow: FieldPolicy = []): FieldPolicy[] {
  const rules = grants.map(({ fields }) => fields);
  const isWrite = action === "create" || action === "update";
  return isWrite ? [everyRow, ...rules.map((rule) => [rule])] : [[...everyRow, ...rules]];
}

function partUncovered(own: Access, wanted: Access, action: Action): string | undefined {
  const demands = [
    ...wanted.everyRow.map((fields) => ({ fields, policies: [own.everyRow] })),
    ...ruledGrantsOf(wanted).map((grant) => ({
      fields: grant.fields,
      policies: policiesOf(heldVerbatim(own, grant), action, own.everyRow),
    })),
  ];
  if (demands.some(({ policies }) => policies.flat().length === 0)) return "other rows";
  const isCovered = demands.every(({ policies, fields }) => policies.some((policy) => coversRule(policy, fields)));
  return isCovered ? undefined : "hidden fields";
}

/** Names the first thing in `wanted` that is not in `held`. */
export function firstUncovered(held: Grants, wanted: Grants): string | undefined {
  for (const [entity, byAction] of wanted.entities) {
    for (const action of ACTIONS) {
      if (!byAction[action]) continue;
      const own = accessFor(held, entity, action);
      if (!own) return `${action} on ${entity}`;
      const part = partUncovered(own, byAction[action], action);
      if (part) return `${action} on ${part} of ${entity}`;
    }
  }
  return wanted.flags.find((flag) => !held.flags.includes(flag));
}
