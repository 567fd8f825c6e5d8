import * as z from "zod";
import { faultsOf } from "../../rules/declared/check.ts";
import { withDefaults } from "../../rules/declared/defaults.ts";
import {
  FIELD_TYPES,
  type Field,
  type FieldConfig,
  type FieldType,
  MAX_LEVELS,
  type Shape,
} from "../../rules/declared/types.ts";
import { isFieldName } from "../../rules/query/filters.ts";
import { OWN_FIELDS } from "../../rules/values.ts";
import { line } from "../../runtime/http/fields.ts";
import { entityName } from "../permission-schemas.ts";

const MAX_FIELDS = 200;

const OPTIONS_OF: Record<FieldType, (keyof FieldConfig)[]> = {
  text: ["minLength", "maxLength"],
  number: ["min", "max", "integer"],
  boolean: [],
  date: [],
  select: ["options"],
  image: [],
  user: [],
  relation: ["relatedEntity", "entity"],
  object: ["fields"],
  list: ["min", "max", "fields", "of"],
};

const fieldKey = z
  .string()
  .max(100)
  .refine(
    (name) => isFieldName(name) && !name.includes(".") && name !== "__proto__",
    "must be letters, digits and _, with inner -",
  );

const config: z.ZodType<FieldConfig> = z
  .strictObject({
    default: z.unknown().optional(),
    minLength: z.int().min(0).optional(),
    maxLength: z.int().min(0).optional(),
    min: z.number().optional().describe("Of a number, or of a list's length"),
    max: z.number().optional(),
    integer: z.boolean().optional(),
    options: z.array(z.string().min(1).max(200)).min(1).max(500).optional(),
    relatedEntity: entityName.optional().describe("Left out for a caller who may not read that entity"),
    entity: entityName.optional().describe("Another name for relatedEntity"),
    fields: z.lazy(() => z.array(field).max(MAX_FIELDS)).optional(),
    of: z.lazy(() => z.strictObject({ fieldType: z.enum(FIELD_TYPES), config: config.optional() })).optional(),
  })
  .meta({ id: "FieldConfig", description: "`default` fills a create that leaves the field out" });

const field: z.ZodType<Field> = z
  .strictObject({
    fieldKey,
    fieldType: z.enum(FIELD_TYPES),
    name: line.optional().describe("A label"),
    isRequired: z.boolean().optional(),
    config: config.optional(),
  })
  .meta({ id: "DeclaredField" });

type Path = (string | number)[];
type Problem = { path: Path; message: string };

function* configProblems({ fieldType, config = {} }: Shape): Generator<[name: string, message: string]> {
  const { min = -Infinity, max = Infinity, minLength = 0, maxLength = Infinity, relatedEntity, entity } = config;
  for (const name of Object.keys(config) as (keyof FieldConfig)[]) {
    if (name !== "default" && !OPTIONS_OF[fieldType].includes(name)) yield [name, `is not for the type ${fieldType}`];
  }
  if (min > max) yield ["min", "is greater than max"];
  if (minLength > maxLength) yield ["minLength", "is greater than maxLength"];
  if (fieldType === "select" && !config.options) yield ["options", "is required"];
  if (fieldType === "relation" && !relatedEntity && !entity) yield ["relatedEntity", "is required"];
  if (relatedEntity && entity && relatedEntity !== entity) yield ["entity", "differs from relatedEntity"];
  if (config.fields && config.of) yield ["of", "cannot be given together with fields"];
  if (config.default === undefined) return;
  const alone = [{ fieldKey: "default", fieldType, config }];
  for (const { path, problem } of faultsOf(alone, withDefaults(alone, {}))) yield [path, problem];
}

function* shapeProblems(shape: Shape, path: Path, level: number): Generator<Problem> {
  if (level > MAX_LEVELS) return yield { path, message: `is nested deeper than the limit of ${MAX_LEVELS} levels` };
  for (const [name, message] of configProblems(shape)) yield { path: [...path, "config", name], message };
  const { fields, of } = shape.config ?? {};
  if (fields) yield* fieldsProblems(fields, [...path, "config", "fields"], level + 1);
  if (of) yield* shapeProblems(of, [...path, "config", "of"], level + 1);
}

const holdsRelations = ({ fieldType, config }: Shape): boolean =>
  config?.of ? holdsRelations(config.of) : fieldType === "relation";

function* fieldsProblems(fields: Field[], path: Path, level: number): Generator<Problem> {
  for (const [index, field] of fields.entries()) {
    const refusal = (message: string) => ({ path: [...path, index, "fieldKey"], message });
    if (fields.findIndex(({ fieldKey }) => fieldKey === field.fieldKey) < index) yield refusal("is declared twice");
    if (level === 1 && OWN_FIELDS.includes(field.fieldKey)) yield refusal("is set by the store itself");
    if (fields.some((other) => `_${other.fieldKey}` === field.fieldKey && holdsRelations(other)))
      yield refusal("is where resolve=true puts a related record");
    yield* shapeProblems(field, [...path, index], level);
  }
}

const countOf = ({ config }: Shape): number =>
  config?.of ? countOf(config.of) : (config?.fields ?? []).reduce((sum, inner) => sum + countOf(inner), 1);

const members = { displayField: fieldKey.optional(), fields: z.array(field).max(MAX_FIELDS) };

export const declarationBody = z
  .strictObject({ name: z.string().optional().describe("Ignored: the path names the entity"), ...members })
  .superRefine(({ fields }, context) => {
    if (fields.reduce((sum, field) => sum + countOf(field), 0) > MAX_FIELDS)
      context.addIssue({ code: "custom", path: ["fields"], message: `are over the limit of ${MAX_FIELDS} in all` });
    for (const problem of fieldsProblems(fields, ["fields"], 1)) context.addIssue({ code: "custom", ...problem });
  });

export const declaredView = z.object({ name: z.string(), ...members }).meta({ id: "DeclaredEntity" });

/** As it is stored: with one name for the related entity. */
export function normalised<Kind extends Shape>(shape: Kind): Kind {
  if (!shape.config) return shape;
  const { entity, relatedEntity = entity, fields, of, ...rest } = shape.config;
  return { ...shape, config: { ...rest, relatedEntity, fields: fields?.map(normalised), of: of && normalised(of) } };
}
