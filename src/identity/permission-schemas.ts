import * as z from "zod";
import { ACTIONS, ENTITY_NAME, ENTITY_NAME_RULE, EVERY_ENTITY, wildcardUndoesFieldRule } from "../rules/permissions.ts";
import { distinct } from "../rules/values.ts";
import { dictionary } from "../runtime/http/fields.ts";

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

export const entities = dictionary(entityName, entityGrant);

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

/** What an answer holds. Unlike what can be granted, it may have `"*"`. */
export const heldPermissions = permissions
  .extend({ entities: z.record(z.string(), entityGrant) })
  .meta({ id: "HeldPermissions" });
