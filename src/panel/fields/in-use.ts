import { type Client, type FieldInUse, GatewayError } from "../../client/index.ts";
import { isObject, leavesOf, OWN_FIELDS } from "../../rules/values.ts";

export interface Field {
  /** The names that lead to it, from the top of the record. Arrays add no step. */
  steps: string[];
  path: string;
  type?: string;
}

export const fieldAt = (steps: string[], type?: string): Field => ({ steps, path: steps.join("."), type });

/** Adds the fields that the store sets itself, which it leaves out of the fields in use. */
export const withOwnFields = (fields: Field[]): Field[] => [
  fieldAt(["id"], "text"),
  ...fields.filter(({ path }) => !OWN_FIELDS.includes(path)),
  fieldAt(["createdAt"], "date"),
  fieldAt(["updatedAt"], "date"),
];

export const topLevel = (fields: Field[]): Field[] => fields.filter(({ steps }) => steps.length === 1);

export const withoutRepeats = (fields: Field[]): Field[] => [
  ...new Map(fields.map((field) => [field.path, field])).values(),
];

/** The fields of these records alone, at every depth. */
export function fieldsOf(records: unknown[], above: string[] = []): Field[] {
  const members = leavesOf(records).filter(isObject).flatMap(Object.entries);
  return withoutRepeats(
    members.flatMap(([name, value]) => [fieldAt([...above, name]), ...fieldsOf([value], [...above, name])]),
  );
}

/** A dot separates two names only if the part before it is also a field. Otherwise it is part of a name. */
function stepsOf(path: string, paths: Set<string>): string[] {
  const dot = [...path.matchAll(/\./g)].findLast(({ index }) => paths.has(path.slice(0, index)))?.index;
  return dot === undefined ? [path] : [...stepsOf(path.slice(0, dot), paths), path.slice(dot + 1)];
}

const isFieldList = (answer: unknown): answer is FieldInUse[] =>
  Array.isArray(answer) && answer.every((entry) => typeof entry?.fieldKey === "string");

/** Null if they cannot be known: an outside store that lacks the route may answer anything there. */
export async function fieldsInUse(api: Client, entity: string): Promise<Field[] | null> {
  const answer: unknown = await api.call("GET /api/entities/{entity}/fields", { params: { entity } }).catch((error) => {
    if (!(error instanceof GatewayError)) throw error;
  });
  if (!isFieldList(answer)) return null;
  const paths = new Set(answer.map(({ fieldKey }) => fieldKey));
  return answer.map(({ fieldKey, fieldType }) => fieldAt(stepsOf(fieldKey, paths), fieldType));
}
