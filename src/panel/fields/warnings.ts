import type { Grant } from "../../rules/permissions.ts";
import { type Comparison, leavesIn } from "../../rules/rows/condition.ts";
import { mistakeIn, parseRule } from "../../rules/rows/parse.ts";
import type { Operand } from "../../rules/rows/variables.ts";
import { distinct } from "../../rules/values.ts";
import { type Field, topLevel } from "./in-use.ts";
import { nearest } from "./nearest.ts";

export const namesAtAnyDepth = (fields: Field[]): string[] => distinct(fields.flatMap(({ steps }) => steps));

export const fieldsInRule = (rule: string): string[] =>
  distinct(leavesIn<Comparison<Operand>>(parseRule(rule)).map(({ field }) => field));

function suggestion(name: string, names: string[]): string {
  const meant = nearest(name, names);
  return meant ? ` Did you mean “${meant}”?` : "";
}

function aboutHidden(name: string, fields: Field[]): string | undefined {
  const names = namesAtAnyDepth(fields);
  if (names.includes(name)) return undefined;
  const last = fields.find(({ path }) => path === name)?.steps.at(-1);
  return last
    ? `“${name}” hides nothing: a hidden field is one name, not a path. “${last}” hides it at any depth.`
    : `No record has “${name}”, so it hides nothing.${suggestion(name, names)}`;
}

function aboutOnly(name: string, fields: Field[]): string | undefined {
  const names = topLevel(fields).map(({ path }) => path);
  if (names.includes(name)) return undefined;
  const top = fields.find(({ path, steps }) => path === name || steps.at(-1) === name)?.steps[0];
  return top
    ? `“${name}” shows nothing: only top-level fields can be listed. It is inside “${top}”.`
    : `No record has “${name}”, so it shows nothing.${suggestion(name, names)}`;
}

function aboutRule(path: string, fields: Field[]): string | undefined {
  const paths = fields.map((field) => field.path);
  if (!paths.includes(path)) return `No record has “${path}”, so the rule reads it as null.${suggestion(path, paths)}`;
  const array = fields.find((field) => field.type === "array" && path.startsWith(`${field.path}.`));
  return array && `A rule does not look inside the array “${array.path}”, so it reads “${path}” as null.`;
}

/** What is wrong with each name in a grant that matches none of the entity's fields. */
export function warningsFor({ excludeFields = [], fields: only = [], rowFilter }: Partial<Grant>, fields: Field[]) {
  const compared = rowFilter && !mistakeIn(rowFilter) ? fieldsInRule(rowFilter) : [];
  return distinct([
    ...excludeFields.map((name) => aboutHidden(name, fields)),
    ...only.map((name) => aboutOnly(name, fields)),
    ...compared.map((path) => aboutRule(path, fields)),
  ]).filter((warning) => warning !== undefined);
}
