import type { Me } from "../client/index.ts";
import { type Action, EVERY_ENTITY, type Flag, type Grant, grantsIn } from "../rules/permissions.ts";
import { isAdminRole, type SystemRole } from "../rules/roles.ts";

// These only decide what is offered. The gateway judges every request.

export const isAdmin = (me: Me): boolean => isAdminRole(me.role);

export const holds = (me: Me, flag: Flag): boolean => isAdmin(me) || me.permissions[flag] === true;

/** Whether the caller may manage users of this system role, and give it. */
export const ranksWith = (me: Me, role: SystemRole): boolean =>
  role === "owner" ? me.role === "owner" : role !== "admin" || isAdmin(me);

export function grantsFor(me: Me, entity: string, action: Action): Grant[] {
  if (isAdmin(me)) return [{ actions: [action] }];
  return Object.entries(me.permissions.entities)
    .filter(([name]) => name === entity || name === EVERY_ENTITY)
    .flatMap(([, grant]) => grantsIn(grant))
    .filter(({ actions }) => actions.includes(action));
}

export const may = (me: Me, entity: string, action: Action): boolean => grantsFor(me, entity, action).length > 0;

export const seesAllOf = (me: Me, entity: string): boolean =>
  grantsFor(me, entity, "read").some(
    ({ rowFilter, fields, excludeFields }) => !rowFilter && !fields && !excludeFields?.length,
  );

/** Changing or deleting a record starts from reading it, so those grants alone give the panel nothing to show. */
export const mayOpen = (me: Me, entity: string): boolean => may(me, entity, "read") || may(me, entity, "create");

/** The entities that the caller's grants name and that they may open. One of them may be `*`. */
export const grantedEntities = (me: Me): string[] =>
  Object.keys(me.permissions.entities)
    .filter((entity) => mayOpen(me, entity))
    .sort();

/** For a caller who may open just one. */
export function onlyEntity(me: Me): string | undefined {
  const [first, ...others] = grantedEntities(me);
  return isAdmin(me) || first === EVERY_ENTITY || others.length > 0 ? undefined : first;
}
