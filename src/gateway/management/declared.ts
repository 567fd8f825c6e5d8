import * as z from "zod";
import { declarationsOf, declare, undeclare } from "../../identity/declared/rows.ts";
import { declarationBody, declaredView, normalised } from "../../identity/declared/schemas.ts";
import type { Scope } from "../../identity/principal.ts";
import { route } from "../../identity/route.ts";
import { visibleDeclaration } from "../../rules/declared/visible.ts";
import { forbidden, invalid } from "../../rules/errors.ts";
import { ENTITY_NAME, ENTITY_NAME_RULE } from "../../rules/permissions.ts";
import { found } from "../../runtime/http/errors.ts";
import { judgeStored } from "../declared/stored.ts";
import { keepsConditions } from "../store/conditions.ts";

const ENTITIES = "/api/metadata/entities";
const ENTITY = `${ENTITIES}/:entity` as const;

async function readable(scope: Scope) {
  const { grants, scopes } = scope.principal;
  if (!scopes.includes("records:read")) throw forbidden("This needs the scope records:read.");
  return [...(await declarationsOf(scope))].flatMap(([name, declaration]) => {
    const visible = visibleDeclaration(grants, name, declaration);
    return visible ? { name, ...visible } : [];
  });
}

export const declarationRoutes = [
  route({
    name: "listDeclarations",
    summary: "The declared entities and fields that this credential may read",
    method: "GET",
    path: ENTITIES,
    audience: "credentials",
    output: z.array(declaredView),
    handle: readable,
  }),

  route({
    name: "getDeclaration",
    summary: "An entity's declared fields, as far as this credential may read them",
    method: "GET",
    path: ENTITY,
    audience: "credentials",
    output: declaredView,
    handle: async (scope, { params }) =>
      found(
        (await readable(scope)).find(({ name }) => name === params.entity),
        "declared entity",
      ),
  }),

  route({
    name: "declareEntity",
    summary: "Declare an entity's fields, in place of any declared before",
    method: "PUT",
    path: ENTITY,
    audience: "admins",
    body: declarationBody,
    output: z.object({
      ...declaredView.shape,
      storedRecords: z
        .object({ checked: z.int(), failing: z.int(), isComplete: z.boolean() })
        .nullable()
        .describe("How many stored records break the declaration; null if the store could not be read"),
    }),
    async handle(scope, { params: { entity }, body }) {
      if (!ENTITY_NAME.test(entity)) throw invalid("path", `must end in an entity's name: ${ENTITY_NAME_RULE}`);
      const declaration = { displayField: body.displayField, fields: body.fields.map(normalised) };
      await declare(scope, entity, declaration);
      return {
        name: entity,
        ...found(visibleDeclaration(scope.principal.grants, entity, declaration), "declared entity"),
        storedRecords: await judgeStored(scope, entity, declaration),
      };
    },
  }),

  route({
    name: "undeclareEntity",
    summary: "Remove an entity's declaration, and keep its records",
    method: "DELETE",
    path: ENTITY,
    audience: "admins",
    output: z.object({ name: z.string(), deleted: z.boolean() }),
    async handle(scope, { params: { entity } }) {
      await undeclare(scope, entity);
      return { name: entity, deleted: true };
    },
  }),

  route({
    name: "getStore",
    summary: "What this tenant's record store is known to do",
    method: "GET",
    path: "/api/metadata/store",
    audience: "credentials",
    output: z.object({ conditions: z.boolean().describe("It judges preconditions, and keeps idempotency keys") }),
    handle: async (scope) => ({ conditions: keepsConditions(scope) }),
  }),
];
