import { coversRule, type FieldPolicy, hidesNothing, summarise, withRule } from "./field-policy.ts";
import {
  ACTIONS,
  type Action,
  type EntityGrant,
  EVERY_ENTITY,
  FLAGS,
  type Flag,
  type Permissions,
  ruleOf,
} from "./permissions.ts";

type PolicyByAction = Partial<Record<Action, FieldPolicy>>;

/** Permissions joined and ready to ask. Field rules are kept per action: a grant to create reveals nothing to read. */
export interface Grants {
  entities: Map<string, PolicyByAction>;
  flags: Flag[];
}

export function unite(sources: Permissions[], { readOnly = false } = {}): Grants {
  const entities = new Map<string, PolicyByAction>();
  for (const [entity, grant] of sources.flatMap((source) => Object.entries(source.entities))) {
    const { actions, ...rule } = ruleOf(grant);
    for (const action of readOnly ? actions.filter((action) => action === "read") : actions) {
      const held = entities.get(entity);
      entities.set(entity, { ...held, [action]: withRule(held?.[action] ?? [], rule) });
    }
  }
  return { entities, flags: readOnly ? [] : FLAGS.filter((flag) => sources.some((source) => source[flag])) };
}

/** The fields that the action reaches, or nothing if it is not granted. `"*"` never has field rules, so it wins. */
export const policyFor = ({ entities }: Grants, entity: string, action: Action): FieldPolicy | undefined =>
  entities.get(EVERY_ENTITY)?.[action] ?? entities.get(entity)?.[action];

export const readsEverything = (grants: Grants): boolean => policyFor(grants, EVERY_ENTITY, "read") !== undefined;

/** Names the first thing in `wanted` that is not in `held`. */
export function firstUncovered(held: Grants, wanted: Grants): string | undefined {
  for (const [entity, policies] of wanted.entities) {
    for (const action of ACTIONS) {
      const own = policyFor(held, entity, action);
      if (!policies[action]) continue;
      if (!own) return `${action} on ${entity}`;
      if (!policies[action].every((rule) => coversRule(own, rule))) return `${action} on hidden fields of ${entity}`;
    }
  }
  return wanted.flags.find((flag) => !held.flags.includes(flag));
}

function describeEntity(grants: Grants, entity: string): EntityGrant {
  const actions = ACTIONS.filter((action) => policyFor(grants, entity, action));
  const policy =
    policyFor(grants, entity, "read") ?? actions.flatMap((action) => policyFor(grants, entity, action) ?? []);
  const rule = hidesNothing(policy) ? {} : summarise(policy);
  return rule.fields || rule.excludeFields ? { actions, ...rule } : actions;
}

/** The grants in the form that they are written in. Where actions differ, the field rule shown is that of `read`. */
export function describe(grants: Grants): Permissions {
  return {
    entities: Object.fromEntries([...grants.entities.keys()].map((entity) => [entity, describeEntity(grants, entity)])),
    ...Object.fromEntries(FLAGS.map((flag) => [flag, grants.flags.includes(flag)])),
  };
}
