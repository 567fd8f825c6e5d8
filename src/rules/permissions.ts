import type { FieldRule } from "./field-policy.ts";

export const ACTIONS = ["read", "create", "update", "delete"] as const;
export type Action = (typeof ACTIONS)[number];

export const FLAGS = ["canManageUsers", "canManageRoles", "canManageSettings"] as const;
export type Flag = (typeof FLAGS)[number];

export const EVERY_ENTITY = "*";
export const ENTITY_NAME = /^[A-Za-z0-9][\w-]{0,127}$/;
export const ENTITY_NAME_RULE = "letters, digits, _ and -, starting with a letter or digit";

export interface Grant extends FieldRule {
  actions: Action[];
  /** Which rows, in the language of `rows/parse.ts`. Without it, all. */
  rowFilter?: string;
}

/** As it is written: a list of actions is short for a grant with no rule. */
export type EntityGrant = Action[] | Grant | Grant[];
export type Entities = Record<string, EntityGrant>;
export type Permissions = { entities: Entities } & Partial<Record<Flag, boolean>>;

const isActionList = (list: Action[] | Grant[]): list is Action[] => list.every((item) => typeof item === "string");

export function grantsIn(grant: EntityGrant): Grant[] {
  if (!Array.isArray(grant)) return [grant];
  return isActionList(grant) ? [{ actions: grant }] : grant;
}

const hasRule = ({ fields, excludeFields, rowFilter }: Grant) => !!(fields || excludeFields?.length || rowFilter);

/** The shortest way to write these grants. */
export function shortestForm(grants: Grant[]): EntityGrant {
  const [only, ...others] = grants;
  if (!only || others.length > 0) return grants;
  return hasRule(only) ? only : only.actions;
}

/** Grants join as a union, so `"*"` would show what a field or row rule beside it seems to hide. */
export const wildcardUndoesRule = (granted: Entities): boolean =>
  Object.hasOwn(granted, EVERY_ENTITY) && Object.values(granted).flatMap(grantsIn).some(hasRule);

export const NO_PERMISSIONS: Permissions = { entities: {} };

export const ALL_PERMISSIONS: Permissions = {
  entities: { [EVERY_ENTITY]: [...ACTIONS] },
  canManageUsers: true,
  canManageRoles: true,
  canManageSettings: true,
};
