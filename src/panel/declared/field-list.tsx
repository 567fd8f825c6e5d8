import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { FIELD_TYPES, type FieldType, MAX_LEVELS } from "../../rules/declared/types.ts";
import { Checkbox, Input, Select } from "../ui/fields.tsx";
import { Icon, type IconName } from "../ui/icon.tsx";
import { type Draft, draftOf, isNested, shapeDraftOf } from "./drafts.ts";
import { Default, Limits, NeededOptions, problemAt, type ShapeProps, summaryOf } from "./options.tsx";
import type { Problem } from "./problems.ts";

const TYPE_NAMES: Record<FieldType, string> = {
  text: "Text",
  number: "Number",
  boolean: "Yes or no",
  date: "Date",
  select: "Select",
  image: "Image URL",
  user: "User",
  relation: "Relation",
  object: "Object",
  list: "List",
};
const TYPES = FIELD_TYPES.map((type): [string, string] => [type, TYPE_NAMES[type]]);

/** The controls that show without More. */
const ALWAYS_SHOWN = ["fieldKey", "fieldType", "relatedEntity", "options"];

/** The fields of an object, or the members of a list. */
function Contents({ level, ...props }: ShapeProps & { level: number }) {
  const { shape, problems, onChange } = props;
  if (!isNested(shape)) return null;
  if (level >= MAX_LEVELS) return <small>It may hold anything: a declaration has at most {MAX_LEVELS} levels.</small>;
  if (shape.fieldType === "object") {
    return (
      <FieldList
        drafts={shape.fields}
        level={level + 1}
        problems={problems}
        onChange={(fields) => onChange({ fields })}
      >
        <small>
          {shape.fields.length > 0 || shape.config.fields
            ? "Other fields are refused here."
            : "With no fields, it may hold anything."}
        </small>
      </FieldList>
    );
  }
  const { of } = shape;
  const members = of && { shape: of, problems, onChange: (changes: object) => onChange({ of: { ...of, ...changes } }) };
  function choose(type: string) {
    const fieldType = type as FieldType;
    onChange({ of: type ? { ...(of ?? shapeDraftOf({ fieldType })), fieldType, config: {} } : undefined });
  }
  return (
    <>
      <div class="options">
        <Select
          label="Members"
          name="members"
          options={[["", "Anything"], ...TYPES]}
          initial={of?.fieldType ?? ""}
          error={members && problemAt(members, "fieldType")}
          onChange={choose}
        />
        {members && <NeededOptions key={`needed ${of.fieldType}`} {...members} />}
        {members && <Limits key={of.fieldType} {...members} />}
      </div>
      {members && <Contents {...members} level={of.fieldType === "object" ? level : level + 1} />}
    </>
  );
}

interface RowProps {
  draft: Draft;
  level: number;
  problems: Problem[];
  onChange(changes: Partial<Draft>): void;
  /** The buttons that move and remove it. */
  children: ComponentChildren;
}

function FieldRow({ draft, level, problems, onChange, children }: RowProps) {
  const props = { shape: draft, problems, onChange };
  const [isOpen, setOpen] = useState(false);
  if (!isOpen && problems.some(({ id, at }) => id === draft.id && !ALWAYS_SHOWN.includes(at))) setOpen(true);
  const summary = [...(draft.name ? [`“${draft.name}”`] : []), ...summaryOf(draft)].join(" · ");
  return (
    <fieldset class="declared-field" aria-label={draft.fieldKey || "New field"}>
      <header>
        <Input
          label="Name"
          name="fieldKey"
          placeholder="Field name"
          initial={draft.fieldKey}
          isFocused={!draft.fieldKey}
          error={problemAt(props, "fieldKey")}
          onInput={(text) => onChange({ fieldKey: text.trim() })}
        />
        <Select
          label="Type"
          name="fieldType"
          options={TYPES}
          initial={draft.fieldType}
          error={problemAt(props, "fieldType")}
          onChange={(type) => onChange({ fieldType: type as FieldType, config: {} })}
        />
        <div class="tools">
          <Checkbox
            label="Required"
            name="isRequired"
            initial={draft.isRequired}
            onChange={(isRequired) => onChange({ isRequired })}
          />
          <button type="button" class="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {isOpen ? "Less" : "More"}
          </button>
          {children}
        </div>
      </header>
      {!isOpen && summary && <small>{summary}</small>}
      <div class="options" key={draft.fieldType}>
        <NeededOptions {...props} />
        {isOpen && (
          <>
            <Input
              label="Label"
              name="name"
              placeholder="Shown in forms"
              initial={draft.name}
              error={problemAt(props, "name")}
              onInput={(text) => onChange({ name: text.trim() })}
            />
            <Limits {...props} />
            <Default {...props} />
          </>
        )}
      </div>
      <Contents {...props} level={level} />
    </fieldset>
  );
}

interface Props {
  drafts: Draft[];
  level: number;
  problems: Problem[];
  onChange(drafts: Draft[]): void;
  /** Shown beside Add field. */
  children?: ComponentChildren;
}

export function FieldList({ drafts, level, problems, onChange, children }: Props) {
  function buttons(draft: Draft, index: number) {
    const name = draft.fieldKey || "new field";
    const others = drafts.toSpliced(index, 1);
    const movedTo = (to: number) => (drafts[to] ? others.toSpliced(to, 0, draft) : undefined);
    const button = (icon: IconName, label: string, result?: Draft[]) => (
      <button
        type="button"
        class="quiet"
        aria-label={label}
        title={label}
        aria-disabled={!result}
        onClick={() => result && onChange(result)}
      >
        <Icon name={icon} />
      </button>
    );
    return (
      <>
        {button("up", `Move ${name} up`, movedTo(index - 1))}
        {button("down", `Move ${name} down`, movedTo(index + 1))}
        {button("close", `Remove ${name}`, others)}
      </>
    );
  }
  return (
    <div class="declared-fields">
      {drafts.map((draft, index) => (
        <FieldRow
          key={draft.id}
          draft={draft}
          level={level}
          problems={problems}
          onChange={(changes) => onChange(drafts.with(index, { ...draft, ...changes }))}
        >
          {buttons(draft, index)}
        </FieldRow>
      ))}
      <footer>
        <button type="button" onClick={() => onChange([...drafts, draftOf({ fieldKey: "", fieldType: "text" })])}>
          <Icon name="plus" />
          {level === 1 ? "Add field" : "Add nested field"}
        </button>
        {children}
      </footer>
    </div>
  );
}
