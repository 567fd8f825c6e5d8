import * as z from "zod";
import { ACTIONS, ENTITY_NAME, ENTITY_NAME_RULE, EVERY_ENTITY, wildcardUndoesRule } from "../rules/permissions.ts";
import { MAX_RULE_LENGTH, mistakeIn } from "../rules/rows/parse.ts";
import { distinct } from "../rules/values.ts";
import { dictionary } from "../runtime/http/fields.ts";

export const entityName = z.string().regex(ENTITY_NAME, `must name one entity: ${ENTITY_NAME_RULE}`);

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
const actions = z
  .array(z.enum([...ACTIONS, "*"]))
  .transform((given) => distinct(given.flatMap((action) => (action === "*" ? ACTIONS : action))))
  .pipe(z.array(z.enum(ACTIONS)));

export const rowFilter = z
  .string()
  .superRefine((text, context) => {
    const mistake = mistakeIn(text);
    if (mistake) context.addIssue(mistake.message);
  })
  .meta({
    maxLength: MAX_RULE_LENGTH,
    description: "Which rows, such as: customerId == $currentUser and status != 'draft'",
  });

const grant = z
  .strictObject({
    actions,
    fields: fieldNames.optional(),
    excludeFields: fieldNames.optional(),
    rowFilter: rowFilter.optional(),
  })
  .meta({ id: "Grant" });

const grantsOfEntity = (list: z.ZodArray<typeof grant>) =>
  z.union(
    [list, actions, grant],
    "must be a list of actions, { actions, fields?, excludeFields?, rowFilter? }, or a list of those",
  );

export const entityGrant = grantsOfEntity(z.array(grant).max(20)).meta({ id: "EntityGrant" });

export const entities = dictionary(entityName, entityGrant);

export const WILDCARD_RULE = 'cannot have both "*" and field or row rules: list the entities by name';

export const entitiesOrEvery = dictionary(entityOrEvery, entityGrant).refine(
  (granted) => !wildcardUndoesRule(granted),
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

/** Permissions as a response shows them. Unlike those in a request, they may have `"*"`, and any number of grants. */
export const heldPermissions = permissions
  .extend({ entities: z.record(z.string(), grantsOfEntity(z.array(grant))) })
  .meta({ id: "HeldPermissions" });
