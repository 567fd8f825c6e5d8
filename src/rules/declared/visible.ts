import { hidesNothing } from "../field-policy.ts";
import { accessFor, type Grants } from "../grants.ts";
import { Fields } from "../hide-fields.ts";
import type { View } from "../prune-json.ts";
import type { Declaration, Field, Shape } from "./types.ts";

/** The part of an entity's declaration that somebody may read on at least one row; nothing if they may read none. */
export function visibleDeclaration(grants: Grants, entity: string, declared: Declaration): Declaration | undefined {
  const access = accessFor(grants, entity, "read");
  if (!access) return undefined;
  const policy = [...access.everyRow, ...access.someRows.map(({ fields }) => fields)];

  function shown<Kind extends Shape>(shape: Kind, view: View): Kind {
    if (!shape.config) return shape;
    const { fields, of, relatedEntity, default: initial, ...plain } = shape.config;
    const related = relatedEntity && accessFor(grants, relatedEntity, "read") ? relatedEntity : undefined;
    const config = {
      ...plain,
      // A default that is an object or a list could hold a hidden field.
      default: typeof initial !== "object" || hidesNothing(policy) ? initial : undefined,
      relatedEntity: related,
      entity: related,
      fields: fields && shownOf(fields, view),
      of: of && shown(of, view),
    };
    return { ...shape, config };
  }
  const shownOf = (fields: Field[], view: View): Field[] =>
    fields.flatMap((field) => {
      const inner = view.member(field.fieldKey);
      return inner ? shown(field, inner) : [];
    });

  const record = new Fields(policy, true);
  const { displayField, fields } = declared;
  return {
    displayField: displayField && record.member(displayField) ? displayField : undefined,
    fields: shownOf(fields, record),
  };
}
