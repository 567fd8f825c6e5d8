import { useState } from "preact/hooks";
import type { Stored } from "../../client/index.ts";
import type { JsonObject } from "../../rules/values.ts";
import { OWN_FIELDS } from "../../rules/values.ts";
import type { Field } from "../fields/in-use.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog, type Dialogs } from "../ui/dialog.tsx";
import { Form } from "../ui/form.tsx";
import { Loaded } from "../ui/states.tsx";
import { changesIn, type Draft, draftsOf, type Kind, newDraft } from "../values/drafts.ts";
import { ValuesEditor } from "../values/editor.tsx";
import { exactly, prettyJson, textOf } from "../values/exact.ts";

export type Row = Stored<JsonObject>;

export interface EntityDialog {
  entity: string;
  dialogs: Dialogs;
}

const KIND_BY_TYPE: Record<string, Kind> = { number: "number", boolean: "boolean", array: "json", object: "json" };

export const titleOf = ({ name, title, id }: JsonObject) =>
  textOf([name, title].find((text) => text && typeof text === "string") ?? id).slice(0, 80);

export const ViewRecord = ({ row, entity, dialogs }: EntityDialog & { row: Row }) => (
  <Dialog isWide title={titleOf(row)} onClose={dialogs.close}>
    <pre class="record">{prettyJson(row)}</pre>
    <div class="buttons">
      <button type="button" onClick={() => dialogs.open(<EditRecord row={row} entity={entity} dialogs={dialogs} />)}>
        Edit
      </button>
    </div>
  </Dialog>
);

function RecordForm(props: { initial: Draft[]; hint: string; dialogs: Dialogs; save(fields: JsonObject): unknown }) {
  const [drafts, setDrafts] = useState(props.initial);
  async function submit() {
    const changes = changesIn(drafts);
    const own = OWN_FIELDS.find((name) => name in changes);
    if (own) throw new Error(`The store sets “${own}” itself. Choose another name.`);
    await props.save(changes);
  }
  return (
    <Form submit="Save record" onSubmit={submit} onCancel={props.dialogs.close}>
      <ValuesEditor drafts={drafts} onChange={setDrafts} hint={props.hint} />
    </Form>
  );
}

export function AddRecord({ fields, entity, dialogs }: EntityDialog & { fields: Field[] }) {
  const { api } = useSession();
  const offers = fields.map(({ path, type = "" }) =>
    newDraft({ name: path, kind: KIND_BY_TYPE[type] ?? "text", isOffer: true }),
  );
  async function save(values: JsonObject) {
    if (Object.keys(values).length === 0) throw new Error("Fill in at least one field.");
    await api.records(entity).create(values);
    dialogs.finish("Record added");
  }
  return (
    <Dialog isWide title={`Add to ${entity}`} onClose={dialogs.close}>
      <RecordForm
        initial={offers.length > 0 ? offers : [newDraft()]}
        hint={offers.length > 0 ? "A listed field that stays empty is left out." : "Arrays and objects are JSON."}
        dialogs={dialogs}
        save={save}
      />
    </Dialog>
  );
}

/** Reads the record again, since the table may be older than somebody else's change. */
export function EditRecord({ row, entity, dialogs }: EntityDialog & { row: Row }) {
  const records = exactly(useSession().api).records(entity);
  const current = useResource(() => records.get(textOf(row.id)));
  async function save(changes: JsonObject) {
    if (Object.keys(changes).length === 0) return dialogs.finish("Nothing was changed");
    await records.update(textOf(row.id), changes);
    dialogs.finish("Record saved");
  }
  return (
    <Dialog isWide title={`Edit ${titleOf(row)}`} onClose={dialogs.close}>
      <Loaded resource={current}>
        {({ id, createdAt, updatedAt, ...fields }) => (
          <RecordForm
            initial={draftsOf(fields)}
            hint="Only the fields that you change are sent. To clear one, make it Null."
            dialogs={dialogs}
            save={save}
          />
        )}
      </Loaded>
    </Dialog>
  );
}
