import { coversRule, type FieldPolicy, type FieldRule, withRule } from "./field-policy.ts";
import {
  ACTIONS,
  type Action,
  EVERY_ENTITY,
  FLAGS,
  type Flag,
  type Grant,
  grantsIn,
  type Permissions,
} from "./permissions.ts";
import type { Condition } from "./rows/condition.ts";
import { parseRule } from "./rows/parse.ts";
import { bind, type Rule, type Variables } from "./rows/variables.ts";

/** A row rule and its field rule stay together, or one grant's fields could be used on another's rows. */
export interface RuledGrant {
  rowFilter: string;
  rule: Rule;
  fields: FieldRule;
  /** The rule with its variables filled in. Not set if one of them has no value, which switches the grant off. */
  rows?: Condition;
}

/** What somebody holds for one action on one entity. */
export interface Access {
  /** The field rules of the grants that have no row rule. Empty if there is none. */
  everyRow: FieldPolicy;
  someRows: (RuledGrant & { rows: Condition })[];
  /**
   * Grants that are switched off, or add nothing to `everyRow`. Requests skip them, but they count when access is
   * delegated.
   */
  dormant: RuledGrant[];
}

/**
 * Permissions, merged and indexed for look-up. Rules are kept per action, so a grant to create does not widen what can
 * be read.
 */
export interface Grants {
  entities: Map<string, Partial<Record<Action, Access>>>;
  flags: Flag[];
}

function accessFrom(grants: Grant[], variables: Variables): Access {
  const access: Access = { everyRow: [], someRows: [], dormant: [] };
  for (const { actions, rowFilter, ...fields } of grants) {
    if (rowFilter === undefined) access.everyRow = withRule(access.everyRow, fields);
  }
  for (const { actions, rowFilter, ...fields } of grants) {
    if (rowFilter === undefined) continue;
    const rule = parseRule(rowFilter);
    const rows = bind(rule, variables);
    if (rows && !coversRule(access.everyRow, fields)) access.someRows.push({ rowFilter, rule, fields, rows });
    else access.dormant.push({ rowFilter, rule, fields, rows });
  }
  return access;
}

export function unite(
  sources: Permissions[],
  { readOnly = false, ...variables }: Variables & { readOnly?: boolean } = {},
): Grants {
  const written = new Map<string, Grant[]>();
  for (const [entity, grant] of sources.flatMap((source) => Object.entries(source.entities))) {
    written.set(entity, [...(written.get(entity) ?? []), ...grantsIn(grant)]);
  }
  const entities: Grants["entities"] = new Map();
  for (const [entity, grants] of written) {
    for (const action of readOnly ? (["read"] as const) : ACTIONS) {
      const granting = grants.filter(({ actions }) => actions.includes(action));
      if (granting.length > 0)
        entities.set(entity, { ...entities.get(entity), [action]: accessFrom(granting, variables) });
    }
  }
  return { entities, flags: readOnly ? [] : FLAGS.filter((flag) => sources.some((source) => source[flag])) };
}

/** What the action reaches, or nothing if it is not granted. `"*"` never has rules, so it wins. */
export function accessFor({ entities }: Grants, entity: string, action: Action): Access | undefined {
  const access = entities.get(EVERY_ENTITY)?.[action] ?? entities.get(entity)?.[action];
  return access && access.everyRow.length + access.someRows.length > 0 ? access : undefined;
}

export const readsEverything = (grants: Grants): boolean => accessFor(grants, EVERY_ENTITY, "read") !== undefined;

export const ruledGrantsOf = ({ someRows, dormant }: Access): RuledGrant[] => [...someRows, ...dormant];

/** Spaces, quotes and the case of keywords make no difference. */
export const sameRule = (a: RuledGrant, b: RuledGrant): boolean => JSON.stringify(a.rule) === JSON.stringify(b.rule);
