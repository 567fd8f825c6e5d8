import type { GatewayError } from "../../client/index.ts";
import type { FieldType } from "../../rules/declared/types.ts";
import { ENTITY_NAME, ENTITY_NAME_RULE } from "../../rules/permissions.ts";
import { isFieldName } from "../../rules/query/filters.ts";
import { OWN_FIELDS } from "../../rules/values.ts";
import { type Draft, fieldsIn, membersOf, type ShapeDraft } from "./drafts.ts";

/** What is wrong with one control. `at` is its name in a declaration, such as `fieldKey` or `maxLength`. */
export interface Problem {
  id: number;
  at: string;
  text: string;
}

/** The options that bound a type, lower first, with their labels. */
export const BOUNDS: Partial<Record<FieldType, Record<string, string>>> = {
  text: { minLength: "Min. length", maxLength: "Max. length" },
  number: { min: "Minimum", max: "Maximum" },
  list: { min: "Min. members", max: "Max. members" },
};

export const isDeclarable = (name: string) => name.length <= 100 && isFieldName(name) && !name.includes(".");

function* inOptions({ fieldType, config }: ShapeDraft): Generator<[at: string, text: string]> {
  const bounds = Object.keys(BOUNDS[fieldType] ?? {});
  for (const at of bounds.filter((at) => config[at] !== undefined)) {
    const bound = config[at];
    if (typeof bound !== "number") yield [at, "Enter a number."];
    else if (fieldType !== "number" && (!Number.isInteger(bound) || bound < 0))
      yield [at, "Enter a whole number, 0 or more."];
  }
  const [lower = "", upper = ""] = bounds;
  if (Number(config[lower]) > Number(config[upper])) yield [upper, "This is below the minimum."];
  if (fieldType === "select" && !config.options) yield ["options", "List at least one option."];
  if (fieldType !== "relation") return;
  if (!config.relatedEntity) yield ["relatedEntity", "Name the entity that it points to."];
  else if (!ENTITY_NAME.test(String(config.relatedEntity)))
    yield ["relatedEntity", `A name is up to 128 ${ENTITY_NAME_RULE}.`];
}

function inShape(shape: ShapeDraft): Problem[] {
  const members = membersOf(shape);
  return [
    ...[...inOptions(shape)].map(([at, text]) => ({ id: shape.id, at, text })),
    ...problemsIn(fieldsIn(shape), []),
    ...(members ? inShape(members) : []),
  ];
}

function inName({ fieldKey }: Draft, earlier: Draft[], reserved: string[]): string | undefined {
  if (!fieldKey) return "Give the field a name.";
  if (!isDeclarable(fieldKey)) return "A name is up to 100 letters, digits, _ and inner -. A label can be any text.";
  if (reserved.includes(fieldKey)) return `The store sets “${fieldKey}” itself.`;
  return earlier.some((other) => other.fieldKey === fieldKey) ? "Another field has this name." : undefined;
}

/** The common mistakes, found as they are typed. The gateway judges the rest. */
export const problemsIn = (drafts: Draft[], reserved = OWN_FIELDS): Problem[] =>
  drafts.flatMap((draft, index) => {
    const text = inName(draft, drafts.slice(0, index), reserved);
    return [...(text ? [{ id: draft.id, at: "fieldKey", text }] : []), ...inShape(draft)];
  });

/** The control that a path in the gateway's refusal means, such as `fields.2.config.fields.0.fieldKey`. */
function controlAt(path: string, drafts: Draft[]): Omit<Problem, "text"> | undefined {
  let shape: ShapeDraft | undefined;
  const steps = path.split(".").filter((step) => step !== "config");
  for (let step = steps.shift(); step; step = steps.shift()) {
    const siblings: Draft[] = shape ? fieldsIn(membersOf(shape) ?? shape) : drafts;
    const next: ShapeDraft | undefined =
      step === "fields" ? siblings[Number(steps.shift())] : step === "of" ? shape?.of : undefined;
    if (!next) return shape && { id: shape.id, at: step };
    shape = next;
  }
  return shape && { id: shape.id, at: "fieldType" };
}

/** The gateway's message has a clause for each path, which begins with that path. */
export function refusalsIn({ message, details = [] }: GatewayError, drafts: Draft[]): Problem[] {
  const clauses = message.replace(/\.$/, "").split("; ");
  return details.flatMap((path) => {
    const control = controlAt(path, drafts);
    const clause = clauses.find((clause) => clause.startsWith(`${path} `));
    if (!control || !clause) return [];
    const isPart = !path.endsWith(`.${control.at}`) && control.at !== "fieldType";
    return { ...control, text: `${isPart ? "A part of this" : "This"}${clause.slice(path.length)}.` };
  });
}
