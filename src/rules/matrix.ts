import type { Entities, EntityGrant } from "./permissions.ts";

/** A platform API's permissions: entity, then role, then what that role may do there. */
export type Matrix = Record<string, Record<string, EntityGrant>>;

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
