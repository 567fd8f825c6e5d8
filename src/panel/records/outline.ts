import { hasStatus } from "../../client/errors.ts";
import type { Client, MappedTable, Me, Stored } from "../../client/index.ts";
import type { Declaration, Field, Shape } from "../../rules/declared/types.ts";
import { mayName } from "../../rules/field-policy.ts";
import type { Action, Grant } from "../../rules/permissions.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { distinct, type JsonObject, OWN_FIELDS } from "../../rules/values.ts";
import { mappedTables } from "../../sheets/index.ts";
import { grantsFor, may } from "../allowed.ts";
import { type Field as FieldInUse, fieldsInUse, fieldsOf, topLevel, withoutRepeats } from "../fields/in-use.ts";
import { textOf } from "../values/exact.ts";

export type Row = Stored<JsonObject>;

/** What the caller can know about an entity's records before listing them. */
export interface Outline {
  entity: string;
  /** Set for a table or view of the operator's own database. */
  table?: MappedTable;
  displayField?: string;
  declared: Field[];
  undeclared: FieldInUse[];
  /** Those of `id`, `createdAt` and `updatedAt` that the records have. A store or a field rule may leave dates out. */
  own: string[];
  /** The caller's grants to read. Without any, they may only add records. */
  reading: Grant[];
  /** By entity, for naming the record that a relation leads to. */
  declarations: Map<string, Declaration>;
}

const noneIfRefused = (error: unknown) => {
  if (hasStatus(error, 403)) return undefined;
  throw error;
};

/** The first records give the order of undeclared fields, and are their only source if the store lists no fields. */
export async function outlineOf(api: Client, me: Me, entity: string): Promise<Outline> {
  const [first, inUse, all, tables] = await Promise.all([
    may(me, entity, "read") ? api.records(entity).list() : { items: [] },
    isAdminRole(me.role) ? fieldsInUse(api, entity) : null,
    api.call("GET /api/metadata/entities").catch(noneIfRefused),
    mappedTables(api),
  ]);
  const declarations = new Map(all?.map((declared) => [declared.name, declared as Declaration]));
  const { displayField, fields = [] } = declarations.get(entity) ?? {};
  const table = tables.get(entity);
  // A declaration may name a field that the table lacks.
  const declared = fields.filter(({ fieldKey }) => !table || !inUse || inUse.some(({ path }) => path === fieldKey));
  const known = [...OWN_FIELDS, ...declared.map(({ fieldKey }) => fieldKey)];
  const found = topLevel(withoutRepeats([...fieldsOf(first.items), ...(inUse ?? [])]));
  return {
    entity,
    table,
    displayField,
    declared,
    undeclared: found.filter(({ path }) => !known.includes(path)),
    own: OWN_FIELDS.filter((name) => name === "id" || first.items.some((row) => name in row)),
    reading: grantsFor(me, entity, "read"),
    declarations,
  };
}

const OWN: Field[] = [
  { fieldKey: "createdAt", fieldType: "date", name: "Created" },
  { fieldKey: "updatedAt", fieldType: "date", name: "Updated" },
];

export const declaredField = ({ declared }: Outline, name: string): Field | undefined =>
  [...declared, ...OWN].find(({ fieldKey }) => fieldKey === name);

export const labelOf = ({ name, fieldKey }: Field): string => name || fieldKey;

export const labelIn = (outline: Outline, name: string): string => declaredField(outline, name)?.name || name;

/** Without the fields that the store sets. */
export const fieldNames = ({ displayField, declared, undeclared }: Outline): string[] =>
  distinct([
    ...(displayField && !OWN_FIELDS.includes(displayField) ? [displayField] : []),
    ...declared.map(({ fieldKey }) => fieldKey),
    ...undeclared.map(({ path }) => path),
  ]);

const leadsElsewhere = ({ fieldType, config }: Shape): boolean =>
  fieldType === "relation" || [...(config?.fields ?? []), ...(config?.of ? [config.of] : [])].some(leadsElsewhere);

/** Resolving is asked for only where it can fill something, since an outside store may refuse it. */
export const depthFor = ({ declared }: Outline): 1 | undefined => (declared.some(leadsElsewhere) ? 1 : undefined);

export const memberOf = (object: JsonObject, name: string): unknown =>
  Object.hasOwn(object, name) ? object[name] : undefined;

const TITLE_LENGTH = 80;

export function titleOf(row: JsonObject, displayField?: string): string {
  const shown = displayField === undefined ? undefined : memberOf(row, displayField);
  const names = [shown === null ? "" : textOf(shown), row.name, row.title];
  return textOf(names.find((text) => text && typeof text === "string") ?? row.id).slice(0, TITLE_LENGTH);
}

/** Only a field that the caller sees on every row can give the rows their order. */
export const isAlwaysSeen = ({ reading }: Outline, name: string): boolean =>
  reading.some((grant) => !grant.rowFilter && mayName([grant], name)) ||
  reading.every((grant) => mayName([grant], name));

export const isReadOnly = ({ table }: Outline): boolean => table?.writable === false;

export const mayWrite = (me: Me, outline: Outline, action: Action): boolean =>
  !isReadOnly(outline) && may(me, outline.entity, action);
