import { isObject, type JsonObject, valueAt } from "../values.ts";
import { idIn } from "./check.ts";
import { type Field, memberShapeOf, type Shape } from "./types.ts";

/** A declared relation field in one object of a record. Its value is one id, or lists of them. */
export interface Relation {
  holder: JsonObject;
  name: string;
  entity: string;
  /** With the positions in lists, as in `items.0.productId`. */
  path: string;
  /** Without them. */
  fieldPath: string;
}

function relatedEntityOf(shape: Shape): string | undefined {
  const member = shape.fieldType === "list" && shape.config?.of;
  return member ? relatedEntityOf(member) : shape.config?.relatedEntity;
}

function* below(shape: Shape, value: unknown, path: string, fieldPath: string): Generator<Relation> {
  const fields = shape.config?.fields;
  if (shape.fieldType === "object" && fields && isObject(value))
    yield* relationsIn(fields, value, `${path}.`, `${fieldPath}.`);
  const member = shape.fieldType === "list" && memberShapeOf(shape);
  if (!member || !Array.isArray(value)) return;
  for (const [index, item] of value.entries()) yield* below(member, item, `${path}.${index}`, fieldPath);
}

/** Every place in the record where a relation is declared, whether or not it has a value. */
export function* relationsIn(fields: Field[], holder: JsonObject, prefix = "", fieldPrefix = ""): Generator<Relation> {
  for (const field of fields) {
    const { fieldKey: name } = field;
    const entity = relatedEntityOf(field);
    if (entity) yield { holder, name, entity, path: prefix + name, fieldPath: fieldPrefix + name };
    else yield* below(field, valueAt(holder, name), prefix + name, fieldPrefix + name);
  }
}

/** A relation's value with each id, or whatever stands in its place, changed. */
export function mapIds(value: unknown, change: (id: unknown, path: string) => unknown, path = ""): unknown {
  return Array.isArray(value) ? value.map((item, at) => mapIds(item, change, `${path}.${at}`)) : change(value, path);
}

/** One id in a relation. */
export type Reference = Pick<Relation, "entity" | "path" | "fieldPath"> & { id: string };

export function referencesIn(fields: Field[], record: JsonObject, limit = Infinity): Reference[] {
  const references: Reference[] = [];
  for (const { holder, name, entity, path, fieldPath } of relationsIn(fields, record)) {
    const note = (value: unknown, path: string) => {
      const id = references.length < limit ? idIn(value) : undefined;
      if (id !== undefined) references.push({ entity, path, fieldPath, id });
    };
    mapIds(valueAt(holder, name), note, path);
  }
  return references;
}

/**
 * Undoes `resolve` in a record that is sent back, in place, and tells whether that changed it. Otherwise an admin's
 * view of a product could end up stored in a shopper's order.
 */
export function foldRelations(fields: Field[], record: JsonObject): boolean {
  let isChanged = false;
  function fold(value: unknown): unknown {
    if (!isObject(value) || idIn(value.id) === undefined) return value;
    isChanged = true;
    return value.id;
  }
  for (const { holder, name } of relationsIn(fields, record)) {
    if (Object.hasOwn(holder, name)) holder[name] = mapIds(holder[name], fold);
    if (Object.hasOwn(holder, `_${name}`)) isChanged = delete holder[`_${name}`];
  }
  return isChanged;
}
