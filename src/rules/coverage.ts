import { coversRule } from "./field-policy.ts";
import { type Access, accessFor, type Grants, type RuledGrant } from "./grants.ts";
import { ACTIONS } from "./permissions.ts";
import { isPersonal } from "./rows/variables.ts";

/** A rule is covered by no rule, or by the same one, unless that means other rows for another user. */
function fieldsHeldUnder(own: Access, { rule }: RuledGrant) {
  const same = isPersonal(rule)
    ? []
    : own.someRows.filter((held) => JSON.stringify(held.rule) === JSON.stringify(rule));
  return [...own.everyRow, ...same.map(({ fields }) => fields)];
}

function partUncovered(own: Access, wanted: Access): string | undefined {
  const demands = [
    ...wanted.everyRow.map((fields) => ({ fields, held: own.everyRow })),
    ...[...wanted.someRows, ...wanted.dormant].map((grant) => ({
      fields: grant.fields,
      held: fieldsHeldUnder(own, grant),
    })),
  ];
  if (demands.some(({ held }) => held.length === 0)) return "other rows";
  return demands.every(({ held, fields }) => coversRule(held, fields)) ? undefined : "hidden fields";
}

/** Names the first thing in `wanted` that is not in `held`. */
export function firstUncovered(held: Grants, wanted: Grants): string | undefined {
  for (const [entity, byAction] of wanted.entities) {
    for (const action of ACTIONS) {
      if (!byAction[action]) continue;
      const own = accessFor(held, entity, action);
      if (!own) return `${action} on ${entity}`;
      const part = partUncovered(own, byAction[action]);
      if (part) return `${action} on ${part} of ${entity}`;
    }
  }
  return wanted.flags.find((flag) => !held.flags.includes(flag));
}
