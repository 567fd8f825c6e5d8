import * as z from "zod";
import { dictionary, distinct } from "../http/fields.ts";

export const ACTIONS = ["read", "create", "update", "delete"] as const;
export type Action = (typeof ACTIONS)[number];

export const FLAGS = ["canManageUsers", "canManageRoles", "canManageSettings"] as const;
export type Flag = (typeof FLAGS)[number];

export const EVERY_ENTITY = "*";
export const ENTITY_NAME = /^[A-Za-z0-9][\w-]{0,127}$/;
export const ENTITY_NAME_RULE = "letters, digits, _ and -, starting with a letter or digit";

const entityName = z.string().regex(ENTITY_NAME, `must name one entity: ${ENTITY_NAME_RULE}`);

export const entityOrEvery = z
  .string()
  .refine((name) => name === EVERY_ENTITY || ENTITY_NAME.test(name), `must be "*" or ${ENTITY_NAME_RULE}`);

/** A path, a pattern or a list in one string would match no field, and so would silently hide nothing. */
const fieldName = z
  .string()
  .trim()
  .min(1)
  .max(128)
  .refine((name) => !/[.,*\p{C}]/u.test(name), "must be one field's own name, with no dot, comma or *");

const fieldNames = z.array(fieldName).max(200).overwrite(distinct);
const actions = z.array(z.enum(ACTIONS)).overwrite(distinct);

const ruledGrant = z.strictObject({ actions, fields: fieldNames.optional(), excludeFields: fieldNames.optional() });

export const entityGrant = z
  .union([actions, ruledGrant], "must be a list of actions, or { actions, fields?, excludeFields? }")
  .meta({ id: "EntityGrant" });

export type EntityGrant = z.output<typeof entityGrant>;
export type Entities = Record<string, EntityGrant>;

export const entities = dictionary(entityName, entityGrant);

const hasFieldRule = (grant: EntityGrant) => !Array.isArray(grant) && !!(grant.fields || grant.excludeFields?.length);

/** Grants join as a union, so `"*"` would show what a field rule beside it seems to hide. */
export const wildcardUndoesFieldRule = (granted: Entities): boolean =>
  Object.hasOwn(granted, EVERY_ENTITY) && Object.values(granted).some(hasFieldRule);

export const WILDCARD_RULE = 'cannot have both "*" and field rules: list the entities by name';

export const entitiesOrEvery = dictionary(entityOrEvery, entityGrant).refine(
  (granted) => !wildcardUndoesFieldRule(granted),
  WILDCARD_RULE,
);

export const permissions = z
  .strictObject({
    entities: entities.default({}),
    canManageUsers: z.boolean().optional(),
    canManageRoles: z.boolean().optional(),
    canManageSettings: z.boolean().optional(),
  })
  .meta({ id: "Permissions" });

export type Permissions = z.output<typeof permissions>;

/** What an answer holds. Unlike what can be granted, it may have `"*"`. */
export const heldPermissions = permissions
  .extend({ entities: z.record(z.string(), entityGrant) })
  .meta({ id: "HeldPermissions" });

export const NO_PERMISSIONS: Permissions = { entities: {} };

export const ALL_PERMISSIONS: Permissions = {
  entities: { [EVERY_ENTITY]: [...ACTIONS] },
  canManageUsers: true,
  canManageRoles: true,
  canManageSettings: true,
};
