import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { GatewayError } from "../../../client/index.ts";
import { faultsOf } from "../../../rules/declared/check.ts";
import { parseExact } from "../../../rules/values.ts";
import { Form } from "../../ui/form.tsx";
import { useUnsaved } from "../../unsaved.tsx";
import { ValuesEditor } from "../../values/editor.tsx";
import { type Changes, changesOf, type Edit, mistakesIn } from "./edit.ts";
import { type Faults, Fields } from "./fields.tsx";

const MARKED = "Nothing was saved. Correct what is marked.";
const NOT_ACCEPTED = "This was not accepted.";

/** The gateway names the paths. The words come from the same check that it runs, where that needs no store. */
function faultsIn({ details = [] }: GatewayError, { fields }: Edit, { data }: Changes): Faults {
  const found = faultsOf(fields, parseExact(JSON.stringify(data)));
  const words = new Map(found.map(({ path, problem }) => [path, `This ${problem}.`]));
  return new Map(details.map((path) => [path, words.get(path) ?? NOT_ACCEPTED]));
}

interface Props {
  edit: Edit;
  hint: string;
  onChange(edit: Edit): void;
  onSave(changes: Changes): Promise<unknown>;
  onCancel(): void;
  children?: ComponentChildren;
}

export function RecordForm({ edit, hint, onChange, onSave, onCancel, children }: Props) {
  const form = useRef<HTMLFormElement>(null);
  const [faults, setFaults] = useState<Faults>(new Map());
  const [refusals, setRefusals] = useState(0);
  useUnsaved(() => changesOf(edit));
  useEffect(() => {
    form.current?.querySelector(".fault")?.scrollIntoView({ block: "center" });
    form.current?.querySelector<HTMLElement>("[aria-invalid=true]")?.focus({ preventScroll: true });
  }, [refusals]);

  function refuse(found: Faults, message: string): never {
    setFaults(found);
    setRefusals((count) => count + 1);
    throw new Error(message);
  }

  async function submit() {
    const mistakes = new Map(mistakesIn(edit.values));
    if (mistakes.size > 0) refuse(mistakes, MARKED);
    setFaults(mistakes);
    const changes = changesOf(edit);
    await onSave(changes).catch((error) => {
      if (!(error instanceof GatewayError) || !error.details?.length) throw error;
      const found = faultsIn(error, edit, changes);
      refuse(found, [...found.values()].includes(NOT_ACCEPTED) ? error.message : MARKED);
    });
  }

  function enter(values: Edit["values"], path: string) {
    onChange({ ...edit, values });
    setFaults(new Map([...faults].filter(([at]) => !`${at}.`.startsWith(`${path}.`))));
  }

  return (
    <Form formRef={form} submit="Save record" onSubmit={submit} onCancel={onCancel}>
      {children}
      {edit.fields.length > 0 && <Fields fields={edit.fields} value={edit.values} faults={faults} onChange={enter} />}
      {edit.fields.length > 0 && edit.drafts.length > 0 && <h3>Other fields</h3>}
      <ValuesEditor
        drafts={edit.drafts}
        hint={hint}
        isFixed={edit.isFixed}
        onChange={(drafts) => onChange({ ...edit, drafts })}
      />
    </Form>
  );
}
