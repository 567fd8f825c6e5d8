import { hidesNothing, summarise } from "./field-policy.ts";
import { accessFor, type Grants } from "./grants.ts";
import { ACTIONS, type Action, FLAGS, type Grant, type Permissions, shortestForm } from "./permissions.ts";
import { distinct } from "./values.ts";

/** The grants without a row rule, as one. Where actions differ, the field rule shown is that of `read`. */
function onEveryRow(grants: Grants, entity: string): Grant[] {
  const policyOf = (action: Action) => accessFor(grants, entity, action)?.everyRow ?? [];
  const actions = ACTIONS.filter((action) => policyOf(action).length > 0);
  const policy = actions.includes("read") ? policyOf("read") : actions.flatMap(policyOf);
  return actions.length > 0 ? [{ actions, ...(!hidesNothing(policy) && summarise(policy)) }] : [];
}

/** The same without merging: a grant for each field rule of each action. */
const onEveryRowExactly = (grants: Grants, entity: string): Grant[] =>
  ACTIONS.flatMap((action) =>
    (accessFor(grants, entity, action)?.everyRow ?? []).map(({ fields, excludeFields }) => ({
      actions: [action],
      ...(fields && { fields }),
      ...(excludeFields?.length && { excludeFields }),
    })),
  );

function onSomeRows(grants: Grants, entity: string): Grant[] {
  const byRules = new Map<string, Grant>();
  for (const action of ACTIONS) {
    for (const { fields, rowFilter } of accessFor(grants, entity, action)?.someRows ?? []) {
      const key = JSON.stringify([fields, rowFilter]);
      byRules.set(key, { actions: distinct([...(byRules.get(key)?.actions ?? []), action]), ...fields, rowFilter });
    }
  }
  return [...byRules.values()];
}

/** The grants that are in force, in the form that they are written in. */
export function describe(grants: Grants, { isExact = false } = {}): Permissions {
  const entities = [...grants.entities.keys()].flatMap((entity) => {
    const held = [...(isExact ? onEveryRowExactly : onEveryRow)(grants, entity), ...onSomeRows(grants, entity)];
    return held.length > 0 ? [[entity, shortestForm(held)]] : [];
  });
  return {
    entities: Object.fromEntries(entities),
    ...Object.fromEntries(FLAGS.map((flag) => [flag, grants.flags.includes(flag)])),
  };
}
