import type { Client } from "../../client/index.ts";
import { faultsOf } from "../../rules/declared/check.ts";
import { type Field, MAX_LEVELS, type Shape } from "../../rules/declared/types.ts";
import { isUuid } from "../../rules/ids.ts";
import { isObject, OWN_FIELDS } from "../../rules/values.ts";
import {
  type Field as FieldInUse,
  fieldAt,
  fieldsInUse,
  fieldsOf,
  topLevel,
  withoutRepeats,
} from "../fields/in-use.ts";
import { entityNames } from "../fields/known.ts";
import { isDeclarable } from "./problems.ts";

const SAMPLE_SIZE = 100;
const ID_SUFFIX = /(?:Id|ID|[_-]id)s?$/;
const PERSON = /(?:user|customer|owner|author|buyer|seller|member|assignee|edby)s?$/;
const IMAGE_NAME = /image|img|photo|picture|thumbnail|avatar|logo/i;
const IMAGE_FILE = /\.(?:avif|gif|jpe?g|png|svg|webp)(?:[?#]|$)/i;

/** What is known of the values at one place in the records. */
interface Evidence {
  name: string;
  /** Those in the sample. */
  values: unknown[];
  /** The store's word for them, which covers every record. */
  type?: string;
  /** The fields in use inside them, with steps from here. */
  inside: FieldInUse[];
  level: number;
}

const plain = (name: string) => name.toLowerCase().replace(/[_\- ]/g, "");

/** `productId`, `product_ids` and `product` all lead to `products`. */
function entityNamed(stem: string, entities: string[]): string | undefined {
  const forms = [stem, `${stem}s`, `${stem}es`, stem.replace(/y$/, "ies")];
  return entities.find((entity) => forms.includes(plain(entity)));
}

/** The types that these texts may have, likeliest first. */
function* textTypes({ name, values, type }: Evidence, entities: string[]): Generator<Shape> {
  const allAre = (fits: (text: string) => boolean) => values.length > 0 && values.map(String).every(fits);
  const stem = plain(name.replace(ID_SUFFIX, ""));
  const relatedEntity = entityNamed(stem, entities);
  if (relatedEntity && (ID_SUFFIX.test(name) || allAre(isUuid)))
    yield { fieldType: "relation", config: { relatedEntity } };
  if (PERSON.test(stem) && allAre(isUuid)) yield { fieldType: "user" };
  if (allAre((text) => IMAGE_FILE.test(text)) || (IMAGE_NAME.test(name) && values.length > 0))
    yield { fieldType: "image" };
  if (type === "date" || (type !== "text" && values.length > 0)) yield { fieldType: "date" };
}

function kindOf({ values, type, inside }: Evidence): string {
  if (type && type !== "null") return type === "date" ? "text" : type;
  const kinds = new Set(values.map((value) => (Array.isArray(value) ? "array" : typeof value)));
  if (kinds.size > 1) return "mixed";
  const [kind = inside.length > 0 ? "object" : "string"] = kinds;
  return kind === "string" ? "text" : kind;
}

/** Undefined if no one type fits. */
function guessType(given: Evidence, entities: string[]): Shape | undefined {
  const evidence = { ...given, values: given.values.filter((value) => value !== null) };
  const { values, inside, level } = evidence;
  const kind = kindOf(evidence);
  if (kind === "number" || kind === "boolean") return { fieldType: kind };
  if (kind === "text") {
    const fits = (shape: Shape) =>
      values.every((value) => faultsOf([{ ...shape, fieldKey: "value" }], { value }).length === 0);
    return [...textTypes(evidence, entities)].find(fits) ?? { fieldType: "text" };
  }
  if (kind === "object") {
    const fields = level < MAX_LEVELS ? guessFields(values, inside, entities, level + 1) : [];
    // A declared object refuses what it does not declare, so it declares all of its fields or none.
    const isWhole = fields.length > 0 && fields.every((field) => field !== undefined);
    return { fieldType: "object", config: isWhole ? { fields } : {} };
  }
  if (kind !== "array") return undefined;
  const members = { ...evidence, values: values.flat(), type: undefined };
  const isKnown = level < MAX_LEVELS && (members.values.length > 0 || inside.length > 0);
  const isFlat = !members.values.some((member) => member === null || Array.isArray(member));
  return { fieldType: "list", config: { of: isKnown && isFlat ? guessType(members, entities) : undefined } };
}

function guessFields(records: unknown[], inUse: FieldInUse[], entities: string[], level = 1): (Field | undefined)[] {
  const objects = records.filter(isObject);
  return withoutRepeats(topLevel([...fieldsOf(objects), ...inUse])).map(({ steps: [name = ""], type }) => {
    const values = objects.filter((object) => Object.hasOwn(object, name)).map((object) => object[name]);
    const inside = inUse
      .filter(({ steps }) => steps.length > 1 && steps[0] === name)
      .map(({ steps, type }) => fieldAt(steps.slice(1), type));
    const shape = isDeclarable(name) ? guessType({ name, values, type, inside, level }, entities) : undefined;
    return shape && { fieldKey: name, ...shape };
  });
}

/**
 * A type for each field in use. It guesses no limit, no required field and no list of options, since a sample cannot
 * show those. A field is left out if its values are of several types, or if its name cannot be declared.
 */
export async function guessFromRecords(api: Client, entity: string): Promise<Field[]> {
  const [sample, inUse, entities] = await Promise.all([
    api.records(entity).list({ limit: SAMPLE_SIZE }),
    fieldsInUse(api, entity),
    entityNames(api),
  ]);
  return guessFields(sample.items, inUse ?? [], entities)
    .filter((field) => field !== undefined)
    .filter(({ fieldKey }) => !OWN_FIELDS.includes(fieldKey));
}
