import { distinct } from "../../rules/values.ts";
import { Checkbox, Input, Select, TextArea } from "../ui/fields.tsx";
import { isNested, membersOf, type ShapeDraft } from "./drafts.ts";
import { BOUNDS, type Problem } from "./problems.ts";

export const ENTITY_NAMES_ID = "related-entities";

export interface ShapeProps {
  shape: ShapeDraft;
  problems: Problem[];
  onChange(changes: Partial<ShapeDraft>): void;
}

export const problemAt = ({ shape, problems }: Omit<ShapeProps, "onChange">, at: string) =>
  problems.find((problem) => problem.id === shape.id && problem.at === at)?.text;

/** What ties a control to one option. */
function option(props: ShapeProps, name: string) {
  const { config } = props.shape;
  return {
    value: config[name],
    set: (value: unknown) => props.onChange({ config: { ...config, [name]: value } }),
    control: { name, error: problemAt(props, name) },
  };
}

const linesOf = (text: string) =>
  text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);

/** Text that is not of the type stays text, to be reported. */
function valueFrom(text: string, type: ShapeDraft["fieldType"]): unknown {
  if (type === "text") return text || undefined;
  const trimmed = text.trim();
  if (!trimmed) return undefined;
  if (type === "boolean" && /^(true|false)$/.test(trimmed)) return trimmed === "true";
  return type === "number" && Number.isFinite(Number(trimmed)) ? Number(trimmed) : trimmed;
}

/** The options that a type cannot do without. */
export function NeededOptions(props: ShapeProps) {
  if (props.shape.fieldType === "relation") {
    const { value, set, control } = option(props, "relatedEntity");
    return (
      <Input
        {...control}
        label="Related entity"
        list={ENTITY_NAMES_ID}
        initial={String(value ?? "")}
        onInput={(text) => set(text.trim())}
      />
    );
  }
  if (props.shape.fieldType !== "select") return null;
  const { value, set, control } = option(props, "options");
  return (
    <TextArea
      {...control}
      label="Options"
      hint="One per line."
      initial={Array.isArray(value) ? value.join("\n") : ""}
      onInput={(text) => set(text.trim() ? distinct(linesOf(text)) : undefined)}
    />
  );
}

export function Limits(props: ShapeProps) {
  const integer = option(props, "integer");
  return (
    <>
      {Object.entries(BOUNDS[props.shape.fieldType] ?? {}).map(([name, label]) => {
        const { value, set, control } = option(props, name);
        return (
          <Input
            key={name}
            {...control}
            label={label}
            initial={String(value ?? "")}
            onInput={(text) => set(valueFrom(text, "number"))}
          />
        );
      })}
      {props.shape.fieldType === "number" && (
        <Checkbox
          label="Whole numbers only"
          name="integer"
          initial={integer.value === true}
          onChange={(isOn) => integer.set(isOn || undefined)}
        />
      )}
    </>
  );
}

/** The defaults that a type offers, each with its words. Undefined if its default is typed. */
function choicesFor({ fieldType, config }: ShapeDraft): [value: unknown, text: string][] | undefined {
  if (fieldType === "boolean")
    return [
      [true, "Yes"],
      [false, "No"],
    ];
  if (fieldType === "select") return ((config.options ?? []) as string[]).map((text) => [text, text]);
  if (fieldType === "object") return [[{}, "An empty object"]];
  return fieldType === "list" ? [[[], "An empty list"]] : undefined;
}

export function Default(props: ShapeProps) {
  const { shape } = props;
  const { value, set, control } = option(props, "default");
  const choices = choicesFor(shape);
  if (!choices) {
    return (
      <Input
        {...control}
        label="Default"
        placeholder={shape.fieldType === "date" ? "YYYY-MM-DD" : "None"}
        initial={String(value ?? "")}
        onInput={(text) => set(valueFrom(text, shape.fieldType))}
      />
    );
  }
  const members = membersOf(shape);
  const typedMembers = members && !isNested(members) && Array.isArray(value) ? members : undefined;
  const chosen = typedMembers ? "[]" : (JSON.stringify(value) ?? "");
  const options = new Map([["", "None"], ...choices.map(([choice, text]) => [JSON.stringify(choice), text] as const)]);
  if (typedMembers) options.set("[]", "These members");
  // One that was set through the API stays until another is chosen.
  if (!options.has(chosen)) options.set(chosen, typeof value === "string" ? value : "As it was set");
  return (
    <>
      <Select
        {...control}
        label="Default"
        options={[...options]}
        initial={chosen}
        onChange={(json) => set(json ? JSON.parse(json) : undefined)}
      />
      {typedMembers && (
        <TextArea
          label="Default members"
          name="defaultMembers"
          hint="One per line, or none."
          initial={(value as unknown[]).join("\n")}
          onInput={(text) => set(linesOf(text).map((line) => valueFrom(line, typedMembers.fieldType)))}
        />
      )}
    </>
  );
}

/** The options that are set, in a line. */
export function summaryOf({ fieldType, config }: ShapeDraft): string[] {
  const bounds = Object.entries(BOUNDS[fieldType] ?? {}).filter(([name]) => config[name] !== undefined);
  const inWords = config.default === true ? "Yes" : config.default === false ? "No" : config.default;
  const shownDefault = typeof config.default === "object" ? "Has a default" : `Default ${inWords}`;
  return [
    ...bounds.map(([name, label]) => `${label} ${config[name]}`),
    ...(config.integer ? ["Whole numbers"] : []),
    ...(config.default === undefined ? [] : [shownDefault]),
  ];
}
