import type { Action, Entities, EntityGrant, Grant } from "../../rules/permissions.ts";
import { grantsIn } from "../../rules/permissions.ts";
import { splitList } from "../format.ts";

/** One line of the permission matrix, as it is being typed. */
export interface GrantRow {
  key: number;
  entity: string;
  actions: Action[];
  hidden: string;
  only: string;
}

let nextKey = 0;

export const blankRow = (): GrantRow => ({ key: nextKey++, entity: "", actions: ["read"], hidden: "", only: "" });

export const toRows = (entities: Entities = {}): GrantRow[] =>
  Object.entries(entities).map(([entity, grant]) => {
    const { actions, fields, excludeFields = [] } = grantsIn(grant)[0] as Grant;
    // An empty list shows only the id. Left blank, it would be saved as "every field".
    return {
      ...blankRow(),
      entity,
      actions,
      hidden: excludeFields.join(", "),
      only: fields ? fields.join(", ") || "id" : "",
    };
  });

export function toEntities(rows: GrantRow[]): Entities {
  const grants = new Map<string, EntityGrant>();
  for (const row of rows) {
    const [entity, hidden, only] = [row.entity.trim(), splitList(row.hidden), splitList(row.only)];
    const rule = { ...(hidden.length > 0 && { excludeFields: hidden }), ...(only.length > 0 && { fields: only }) };
    const hasRule = Object.keys(rule).length > 0;
    if (!entity && hasRule) throw new Error("A line has fields but no entity. Name one, or remove the line.");
    if (grants.has(entity)) throw new Error(`${entity} is listed twice. Keep one line for it.`);
    if (entity) grants.set(entity, hasRule ? { actions: row.actions, ...rule } : row.actions);
  }
  return Object.fromEntries(grants);
}
