import { ApiError } from "../errors.ts";
import { isObject, type JsonObject } from "../values.ts";
import { type Field, memberShapeOf, type Shape } from "./types.ts";

/** A default is repeated in each member of a list, so a small body could otherwise grow to gigabytes. */
const MAX_ADDED_CHARACTERS = 1024 * 1024;

/** The record with a default in each declared field that it leaves out, at any depth; or itself, if there is none. */
export function withDefaults(declared: Field[], record: JsonObject): JsonObject {
  let added = 0;

  function defaultOf({ fieldKey, config }: Field): unknown {
    if (config?.default === undefined) return undefined;
    added += JSON.stringify({ [fieldKey]: config.default }).length;
    if (added > MAX_ADDED_CHARACTERS)
      throw new ApiError("PAYLOAD_TOO_LARGE", "The declared defaults would add more than the limit of 1 MiB.");
    return config.default;
  }

  function filledValue(shape: Shape, value: unknown): unknown {
    const fields = shape.config?.fields;
    if (shape.fieldType === "object") return fields && isObject(value) ? filledObject(fields, value) : value;
    const member = shape.fieldType === "list" && memberShapeOf(shape);
    if (!member || !Array.isArray(value)) return value;
    const items = value.map((item) => filledValue(member, item));
    return items.some((item, index) => item !== value[index]) ? items : value;
  }

  function filledObject(fields: Field[], object: JsonObject): JsonObject {
    let result = object;
    for (const field of fields) {
      const given = Object.hasOwn(object, field.fieldKey) ? object[field.fieldKey] : undefined;
      const value = filledValue(field, given === undefined ? defaultOf(field) : given);
      if (value !== given) result = { ...result, [field.fieldKey]: value };
    }
    return result;
  }

  return filledObject(declared, record);
}
