import { heldVerbatim, policiesOf } from "./coverage.ts";
import { coversRule, firstHiddenField, mayName } from "./field-policy.ts";
import { type Access, accessFor, type Grants, type RuledGrant, ruledGrantsOf, sameRule } from "./grants.ts";
import { ACTIONS, type Action } from "./permissions.ts";
import { type Comparison, leavesIn } from "./rows/condition.ts";
import { fieldsFilledBy } from "./rows/fill.ts";
import type { Operand } from "./rows/variables.ts";

// A row rule seems only to narrow a grant, but it also gives access. The rows that it matches reveal the values of the
// fields that it names, one comparison at a time, and on a create it writes the fields that it requires.

const haveFieldsOf = (held: RuledGrant[], grant: RuledGrant, action: Action): boolean =>
  policiesOf(held, action).some((policy) => coversRule(policy, grant.fields));

/** Whether the receiver had this rule already, with the same values in its variables and no fewer fields. */
function wasHeld(before: Access | undefined, action: Action, grant: RuledGrant): boolean {
  const isSame = (old: RuledGrant) => sameRule(old, grant) && JSON.stringify(old.rows) === JSON.stringify(grant.rows);
  return before !== undefined && haveFieldsOf(ruledGrantsOf(before).filter(isSame), grant, action);
}

function faultOf(giver: Grants, entity: string, action: Action, grant: RuledGrant): string | undefined {
  const own = accessFor(giver, entity, action);
  const verbatim = own ? heldVerbatim(own, grant) : [];
  if (haveFieldsOf(verbatim, grant, action)) return undefined;

  // Any other grant can be tried on any row, so only what the giver holds on every row counts.
  const reads = accessFor(giver, entity, "read")?.everyRow ?? [];
  const writes = action === "create" ? (own?.everyRow ?? []) : [];
  const mayWrite = (path: string) =>
    firstHiddenField(
      writes,
      path.split(".").reduceRight<unknown>((inner, name) => ({ [name]: inner }), null),
    ) === undefined;

  const filled = action === "create" ? fieldsFilledBy(grant.rule).find((field) => !mayWrite(field)) : undefined;
  if (filled) return `fills in ${filled}, which you may not write`;
  if (verbatim.length > 0) return undefined;
  // A create is judged on what the caller sent, so a field that the giver may send tells them nothing.
  const named = leavesIn<Comparison<Operand>>(grant.rule).find(
    ({ field }) => !mayName(reads, field) && !mayWrite(field),
  );
  return named && `names ${named.field}, which you may not filter by on every row`;
}

/** Describes the first row rule that `after` adds to `before` and that would tell or write more than the giver can. */
export function firstOverreachingRule(giver: Grants, after: Grants, before?: Grants): string | undefined {
  for (const [entity, byAction] of after.entities) {
    for (const action of ACTIONS) {
      for (const grant of byAction[action] ? ruledGrantsOf(byAction[action]) : []) {
        if (wasHeld(before?.entities.get(entity)?.[action], action, grant)) continue;
        const fault = faultOf(giver, entity, action, grant);
        if (fault) return `The row rule to ${action} ${entity} ${fault}`;
      }
    }
  }
  return undefined;
}
