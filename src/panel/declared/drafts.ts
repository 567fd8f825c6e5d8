import { type Declaration, type Field, type FieldType, memberShapeOf, type Shape } from "../../rules/declared/types.ts";
import type { JsonObject } from "../../rules/values.ts";

/** A type with its options: that of a field, or of a list's members. */
export interface ShapeDraft {
  /** Follows it through renaming and reordering. */
  id: number;
  fieldType: FieldType;
  /** All options but the nested ones. What is no number where one belongs stays as it was typed. */
  config: JsonObject;
  /** An object's fields. Without any, it may hold anything. */
  fields: Draft[];
  /** A list's members. Without it, they may be anything. */
  of?: ShapeDraft;
}

export interface Draft extends ShapeDraft {
  fieldKey: string;
  name: string;
  isRequired: boolean;
}

export interface DeclarationDraft {
  fields: Draft[];
  /** A draft's id, or the name of a field that is not declared. */
  display?: number | string;
}

let lastId = 0;

export function shapeDraftOf(shape: Shape): ShapeDraft {
  const { fields, of, entity, ...config } = shape.config ?? {};
  const draft = { id: ++lastId, fieldType: shape.fieldType, config, fields: [] };
  if (shape.fieldType === "list") {
    const members = memberShapeOf(shape);
    return { ...draft, of: members && shapeDraftOf(members) };
  }
  // An empty list of fields allows only an empty object, which is not the same as having no list.
  return fields?.length === 0
    ? { ...draft, config: { ...config, fields } }
    : { ...draft, fields: fields?.map(draftOf) ?? [] };
}

export const draftOf = (field: Field): Draft => ({
  ...shapeDraftOf(field),
  fieldKey: field.fieldKey,
  name: field.name ?? "",
  isRequired: field.isRequired ?? false,
});

export function declarationDraftOf({ fields, displayField }: Declaration): DeclarationDraft {
  const drafts = fields.map(draftOf);
  return { fields: drafts, display: drafts.find(({ fieldKey }) => fieldKey === displayField)?.id ?? displayField };
}

/** A shape keeps what was nested in it when its type changes, so that changing back loses nothing. */
export const fieldsIn = ({ fieldType, fields }: ShapeDraft): Draft[] => (fieldType === "object" ? fields : []);
export const membersOf = ({ fieldType, of }: ShapeDraft): ShapeDraft | undefined =>
  fieldType === "list" ? of : undefined;

export const isNested = ({ fieldType }: ShapeDraft) => fieldType === "object" || fieldType === "list";

function nestedIn(shape: ShapeDraft): JsonObject {
  const members = membersOf(shape);
  const fields = fieldsIn(members ?? shape);
  if (fields.length > 0) return { fields: fields.map(fieldFrom) };
  return members ? { of: shapeFrom(members) } : {};
}

function shapeFrom(shape: ShapeDraft): Shape {
  const options = Object.entries({ ...shape.config, ...nestedIn(shape) }).filter(([, value]) => value !== undefined);
  return { fieldType: shape.fieldType, ...(options.length > 0 && { config: Object.fromEntries(options) }) };
}

const fieldFrom = (draft: Draft): Field => ({
  fieldKey: draft.fieldKey,
  ...(draft.name && { name: draft.name }),
  ...(draft.isRequired && { isRequired: true }),
  ...shapeFrom(draft),
});

export function declarationFrom({ fields, display }: DeclarationDraft): Declaration {
  const shown = fields.find((draft) => draft.id === display && !isNested(draft));
  return { displayField: typeof display === "string" ? display : shown?.fieldKey, fields: fields.map(fieldFrom) };
}
