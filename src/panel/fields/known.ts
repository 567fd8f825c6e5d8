import type { Client } from "../../client/index.ts";
import { memberShapeOf, type Shape } from "../../rules/declared/types.ts";
import { distinct } from "../../rules/values.ts";
import { type Field, fieldAt, fieldsInUse, withoutRepeats } from "./in-use.ts";

/** The entities that have records or a declaration. An outside store need not list its own. */
export async function entityNames(api: Client): Promise<string[]> {
  const lists = await Promise.allSettled([api.call("GET /api/entities"), api.call("GET /api/metadata/entities")]);
  const entities = lists.flatMap<{ name: string }>((list) => (list.status === "fulfilled" ? list.value : []));
  return distinct(entities.map(({ name }) => name)).sort();
}

/** Null if the entity declares nothing. The list is asked for, because a browser logs every 404 as an error. */
export async function declarationOf(api: Client, entity: string) {
  const declared = await api.call("GET /api/metadata/entities");
  return declared.find(({ name }) => name === entity) ?? null;
}

function fieldsInside(shape: Shape, above: string[] = []): Field[] {
  const members = shape.fieldType === "list" && memberShapeOf(shape);
  if (members) return fieldsInside(members, above);
  return (shape.config?.fields ?? []).flatMap((field) => {
    const steps = [...above, field.fieldKey];
    return [fieldAt(steps, field.fieldType === "list" ? "array" : field.fieldType), ...fieldsInside(field, steps)];
  });
}

/** At every depth. They only add to the fields in use, so a failure to load them is not shown. */
export async function declaredFields(api: Client, entity: string): Promise<Field[]> {
  const declaration = await declarationOf(api, entity).catch(() => null);
  return fieldsInside({ fieldType: "object", config: { fields: declaration?.fields } });
}

/** The fields in use, and the declared ones that no record has yet. Null if neither can be known. */
export async function knownFields(api: Client, entity: string): Promise<Field[] | null> {
  const [inUse, declared] = await Promise.all([fieldsInUse(api, entity), declaredFields(api, entity)]);
  return declared.length > 0 ? withoutRepeats([...(inUse ?? []), ...declared]) : inUse;
}
