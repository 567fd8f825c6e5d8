import * as z from "zod";
import { invalid } from "../../rules/errors.ts";
import { columnOf, type Matrix } from "../../rules/matrix.ts";
import { wildcardUndoesRule } from "../../rules/permissions.ts";
import { dictionary } from "../../runtime/http/fields.ts";
import { entityGrant, entityOrEvery, WILDCARD_RULE } from "../permission-schemas.ts";

export const apiRoleName = z
  .string()
  .trim()
  .regex(/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_ .-]{0,63}$/u, "must be up to 64 letters, digits, spaces, _, . and -");

export const matrix = dictionary(entityOrEvery, dictionary(z.string(), entityGrant));

export function checkMatrix(cells: Matrix, roles: string[]): void {
  for (const [entity, byRole] of Object.entries(cells)) {
    const unknownRole = Object.keys(byRole).find((role) => !roles.includes(role));
    if (unknownRole !== undefined)
      throw invalid(`permissions.${entity}.${unknownRole}`, "names a role that is not in roles");
  }
  const muddled = roles.find((role) => wildcardUndoesRule(columnOf(cells, role)));
  if (muddled) throw invalid(`permissions.*.${muddled}`, WILDCARD_RULE);
}
