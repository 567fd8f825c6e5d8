import { isObject } from "../values.ts";
import { type Field, memberShapeOf, type Shape } from "./types.ts";

function pathsIn(shape: Shape, path: string): string[] {
  if (shape.fieldType === "user") return [path];
  if (shape.fieldType === "object") return userFieldsIn(shape.config?.fields ?? []).map((inner) => `${path}.${inner}`);
  const member = shape.fieldType === "list" && memberShapeOf(shape);
  return member ? pathsIn(member, path) : [];
}

/** The dotted names of the `user` fields, also within objects and lists. */
export const userFieldsIn = (fields: Field[]): string[] => fields.flatMap((field) => pathsIn(field, field.fieldKey));

/** Whether the id stands at this path, in any member of the lists on the way. */
export function namesUser(value: unknown, path: string[], userId: string): boolean {
  if (Array.isArray(value)) return value.some((member) => namesUser(member, path, userId));
  const [key, ...rest] = path;
  return key === undefined ? value === userId : isObject(value) && namesUser(value[key], rest, userId);
}
