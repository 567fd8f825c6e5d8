import * as z from "zod";
import {
  type Entities,
  entityGrant,
  entityOrEvery,
  WILDCARD_RULE,
  wildcardUndoesFieldRule,
} from "../access/permissions.ts";
import { invalid } from "../http/errors.ts";
import { dictionary } from "../http/fields.ts";

export const apiRoleName = z
  .string()
  .trim()
  .regex(/^[\p{L}\p{N}][\p{L}\p{M}\p{N}_ .-]{0,63}$/u, "must be up to 64 letters, digits, spaces, _, . and -");

/** Entity, then role, then what that role may do there. */
export const matrix = dictionary(entityOrEvery, dictionary(z.string(), entityGrant));
export type Matrix = z.output<typeof matrix>;

export const columnOf = (cells: Matrix, role: string): Entities =>
  Object.fromEntries(
    Object.entries(cells).flatMap(([entity, byRole]) =>
      Object.entries(byRole).flatMap(([name, grant]) => (name === role ? [[entity, grant]] : [])),
    ),
  );

export const restrictedTo = (cells: Matrix, roles: string[]): Matrix =>
  Object.fromEntries(
    Object.entries(cells).map(([entity, byRole]) => [
      entity,
      Object.fromEntries(Object.entries(byRole).filter(([role]) => roles.includes(role))),
    ]),
  );

export function checkMatrix(cells: Matrix, roles: string[]): void {
  for (const [entity, byRole] of Object.entries(cells)) {
    const stranger = Object.keys(byRole).find((role) => !roles.includes(role));
    if (stranger !== undefined) throw invalid(`permissions.${entity}.${stranger}`, "names a role that is not in roles");
  }
  const muddled = roles.find((role) => wildcardUndoesFieldRule(columnOf(cells, role)));
  if (muddled) throw invalid(`permissions.*.${muddled}`, WILDCARD_RULE);
}
