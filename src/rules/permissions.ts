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
}

/** As it is written: a list of actions is short for a grant with no rule. */
export type EntityGrant = Action[] | Grant;
export type Entities = Record<string, EntityGrant>;
export type Permissions = { entities: Entities } & Partial<Record<Flag, boolean>>;

export const ruleOf = (grant: EntityGrant): Grant => (Array.isArray(grant) ? { actions: grant } : grant);

const hasFieldRule = (grant: EntityGrant) => !Array.isArray(grant) && !!(grant.fields || grant.excludeFields?.length);

/** Grants join as a union, so `"*"` would show what a field rule beside it seems to hide. */
export const wildcardUndoesFieldRule = (granted: Entities): boolean =>
  Object.hasOwn(granted, EVERY_ENTITY) && Object.values(granted).some(hasFieldRule);

export const NO_PERMISSIONS: Permissions = { entities: {} };

export const ALL_PERMISSIONS: Permissions = {
  entities: { [EVERY_ENTITY]: [...ACTIONS] },
  canManageUsers: true,
  canManageRoles: true,
  canManageSettings: true,
};
