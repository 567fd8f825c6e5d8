export const FIELD_TYPES = [
  "text",
  "number",
  "boolean",
  "date",
  "select",
  "image",
  "user",
  "relation",
  "object",
  "list",
] as const;

/** How deep declared fields may be nested. */
export const MAX_LEVELS = 5;

export type FieldType = (typeof FIELD_TYPES)[number];

export interface FieldConfig {
  default?: unknown;
  minLength?: number;
  maxLength?: number;
  /** Of a number, or of a list's length. */
  min?: number;
  max?: number;
  integer?: boolean;
  options?: string[];
  relatedEntity?: string;
  /** The same as `relatedEntity`, as Fyso's plugin spells it. */
  entity?: string;
  /** Of an object, or of each object in a list. */
  fields?: Field[];
  /** The type of a list's members, if they are not objects. */
  of?: Shape;
}

/** What a value must be like. */
export interface Shape {
  fieldType: FieldType;
  config?: FieldConfig;
}

export interface Field extends Shape {
  fieldKey: string;
  /** A label for people. */
  name?: string;
  isRequired?: boolean;
}

export interface Declaration {
  /** The field by which people know a record. */
  displayField?: string;
  fields: Field[];
}

/** What a list's members must be like, if that is declared. */
export function memberShapeOf({ config }: Shape): Shape | undefined {
  return config?.of ?? (config?.fields && { fieldType: "object", config: { fields: config.fields } });
}
