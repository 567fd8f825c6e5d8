import { isObject, type JsonObject } from "../values.ts";
import { type Field, memberShapeOf, type Shape } from "./types.ts";

function filled(shape: Shape, value: unknown): unknown {
  const fields = shape.config?.fields;
  if (shape.fieldType === "object") return fields && isObject(value) ? withDefaults(fields, value) : value;
  const member = shape.fieldType === "list" && memberShapeOf(shape);
  if (!member || !Array.isArray(value)) return value;
  const items = value.map((item) => filled(member, item));
  return items.some((item, index) => item !== value[index]) ? items : value;
}

/** The record with a default in each declared field that it leaves out, at any depth; or itself, if there is none. */
export function withDefaults(fields: Field[], record: JsonObject): JsonObject {
  let result = record;
  for (const field of fields) {
    const given = Object.hasOwn(record, field.fieldKey) ? record[field.fieldKey] : undefined;
    const value = filled(field, given === undefined ? field.config?.default : given);
    if (value !== given) result = { ...result, [field.fieldKey]: value };
  }
  return result;
}
