import { useEffect, useRef, useState } from "preact/hooks";
import { GatewayError } from "../../client/index.ts";
import type { Declaration, Field } from "../../rules/declared/types.ts";
import { EntityNames } from "../access/entity-names.tsx";
import { plural } from "../format.ts";
import { useSession } from "../session.ts";
import { Select } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Notice, type Tone } from "../ui/states.tsx";
import { useUnsaved } from "../unsaved.tsx";
import { type DeclarationDraft, declarationDraftOf, declarationFrom, draftOf, isNested } from "./drafts.ts";
import { FieldList } from "./field-list.tsx";
import { guessFromRecords } from "./guess.ts";
import { ENTITY_NAMES_ID } from "./options.tsx";
import { type Problem, problemsIn, refusalsIn } from "./problems.ts";

const SEE_MARKS = "Nothing was saved. Correct what is marked.";
const LIKELY_DISPLAY_FIELDS = /^(name|title|label|number)$/i;

type DraftProps = { draft: DeclarationDraft; onChange(change: (draft: DeclarationDraft) => DeclarationDraft): void };

function DisplayField({ draft: { fields, display }, onChange }: DraftProps) {
  const choices = new Map<string | number | undefined, string>([[undefined, "None"]]);
  for (const field of fields) if (field.fieldKey && !isNested(field)) choices.set(field.id, field.fieldKey);
  if (typeof display === "string") choices.set(display, display);
  const values = [...choices.keys()];
  return (
    <Select
      label="Display field"
      name="displayField"
      hint="It stands for a record wherever another one points to it."
      options={[...choices.values()].map((text, index) => [String(index), text])}
      initial={String(Math.max(values.indexOf(display), 0))}
      onChange={(index) => onChange((draft) => ({ ...draft, display: values[Number(index)] }))}
    />
  );
}

/** Adds the fields that records have and the draft lacks. */
function AddFieldsInUse({ entity, draft, onChange }: DraftProps & { entity: string }) {
  const { api } = useSession();
  const [{ isBusy, tone, text }, setState] = useState<{ isBusy?: boolean; tone?: Tone; text?: string }>({});
  const latest = useRef(draft);
  latest.current = draft;

  async function add() {
    const guessed = await guessFromRecords(api, entity);
    const { fields, display } = latest.current;
    const added = guessed.filter(({ fieldKey }) => !fields.some((field) => field.fieldKey === fieldKey)).map(draftOf);
    const likely = added.find((field) => LIKELY_DISPLAY_FIELDS.test(field.fieldKey) && !isNested(field));
    onChange(() => ({ fields: [...fields, ...added], display: display ?? likely?.id }));
    return added.length > 0
      ? `Added ${plural(added.length, "field")}. The types are guesses, so check them before you save.`
      : "The records have no other field that can be declared.";
  }
  function start() {
    if (isBusy) return;
    setState({ isBusy: true });
    add().then(
      (text) => setState({ tone: "plain", text }),
      (error) => setState({ tone: "bad", text: error.message }),
    );
  }
  return (
    <>
      <button type="button" aria-busy={isBusy} onClick={start}>
        Add the fields in use
      </button>
      {tone && <Notice tone={tone}>{text}</Notice>}
    </>
  );
}

interface Props {
  entity: string;
  declared: Declaration | null;
  /** The fields to start from, if nothing is declared. */
  guessed: Field[];
  onSave(declaration: Declaration): Promise<void>;
  onRemove(): void;
  onCancel(): void;
}

export function DeclarationForm({ entity, declared, guessed, onSave, onRemove, onCancel }: Props) {
  const [draft, setDraft] = useState(() => declarationDraftOf(declared ?? { fields: guessed }));
  const [refusals, setRefusals] = useState<Problem[]>([]);
  /** Mistakes show only after a first try to save, so that a new field does not begin in red. */
  const [failures, setFailures] = useState(0);
  const form = useRef<HTMLFormElement>(null);
  useUnsaved(() => declarationFrom(draft));
  useEffect(() => {
    const first = form.current?.querySelector<HTMLElement>("[aria-invalid=true]");
    first?.focus();
    first?.scrollIntoView({ block: "center" });
  }, [failures]);

  function change(next: (draft: DeclarationDraft) => DeclarationDraft) {
    setDraft(next);
    setRefusals([]);
  }

  async function save() {
    try {
      if (draft.fields.length === 0 && !declared) throw new Error("Add at least one field.");
      if (problemsIn(draft.fields).length > 0) throw new Error(SEE_MARKS);
      await onSave(declarationFrom(draft));
    } catch (error) {
      setFailures(failures + 1);
      if (!(error instanceof GatewayError)) throw error;
      const marked = refusalsIn(error, draft.fields);
      setRefusals(marked);
      throw marked.length > 0 ? new Error(SEE_MARKS) : error;
    }
  }

  return (
    <Form submit="Save fields" formRef={form} onSubmit={save} onCancel={onCancel}>
      <p class="muted">
        {guessed.length > 0 && "These are the table's columns. The types are guesses, so check them before you save. "}
        The gateway checks every create and update against these fields. Other top-level fields still pass.
      </p>
      <FieldList
        drafts={draft.fields}
        level={1}
        problems={failures > 0 ? [...problemsIn(draft.fields), ...refusals] : []}
        onChange={(fields) => change((draft) => ({ ...draft, fields }))}
      >
        <AddFieldsInUse entity={entity} draft={draft} onChange={change} />
      </FieldList>
      <div class="declared-rest">
        <DisplayField draft={draft} onChange={change} />
        {declared && (
          <button type="button" class="wary" onClick={onRemove}>
            Remove declaration
          </button>
        )}
      </div>
      <EntityNames id={ENTITY_NAMES_ID} />
    </Form>
  );
}
