import { type Action, type Entities, type Grant, grantsIn, shortestForm } from "../../rules/permissions.ts";
import { mistakeIn } from "../../rules/rows/parse.ts";
import { splitList } from "../format.ts";

/** One grant, as it is being typed. Several may name the same entity. */
export interface GrantRow {
  key: number;
  entity: string;
  actions: Action[];
  rule: string;
  hidden: string;
  only: string;
}

let nextKey = 0;

export const blankRow = (): GrantRow => ({
  key: nextKey++,
  entity: "",
  actions: ["read"],
  rule: "",
  hidden: "",
  only: "",
});

export const toRows = (entities: Entities = {}): GrantRow[] =>
  Object.entries(entities).flatMap(([entity, written]) =>
    grantsIn(written).map(({ actions, rowFilter = "", fields, excludeFields = [] }) => ({
      key: nextKey++,
      entity,
      actions,
      rule: rowFilter,
      hidden: excludeFields.join(", "),
      // An empty list shows only the id. Left blank, it would be saved as "every field".
      only: fields ? fields.join(", ") || "id" : "",
    })),
  );

export function rulesOf(row: GrantRow): Omit<Grant, "actions"> {
  const [hidden, only] = [splitList(row.hidden), splitList(row.only)];
  return {
    ...(hidden.length > 0 && { excludeFields: hidden }),
    ...(only.length > 0 && { fields: only }),
    ...(row.rule && { rowFilter: row.rule }),
  };
}

/** Throws an error that says why the rows cannot be saved. */
export function toEntities(rows: GrantRow[]): Entities {
  const grants = new Map<string, Grant[]>();
  for (const row of rows) {
    const [entity, rules] = [row.entity.trim(), rulesOf(row)];
    if (!entity && Object.keys(rules).length > 0) {
      throw new Error("A grant has a rule or fields but no entity. Name one, or remove the grant.");
    }
    const mistake = row.rule && mistakeIn(row.rule);
    if (mistake) throw new Error(`The row rule for ${entity} ${mistake.message}`);
    if (entity) grants.set(entity, [...(grants.get(entity) ?? []), { actions: row.actions, ...rules }]);
  }
  return Object.fromEntries([...grants].map(([entity, list]) => [entity, shortestForm(list)]));
}
