import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { hasCode } from "../../../client/errors.ts";
import { grantsFor } from "../../allowed.ts";
import { useResource } from "../../hooks.ts";
import { useSession } from "../../session.ts";
import { Dialog, type Dialogs } from "../../ui/dialog.tsx";
import { Loaded } from "../../ui/states.tsx";
import { useLeaveWarning } from "../../unsaved.tsx";
import { exactly } from "../../values/exact.ts";
import { memberOf, type Outline, type Row } from "../outline.ts";
import { headingOf } from "../record.tsx";
import { type Conflict, ConflictNotice, differences } from "./conflict.tsx";
import { blankEdit, type Changes, editOf, rebased } from "./edit.ts";
import { RecordForm } from "./form.tsx";

interface Props {
  outline: Outline;
  dialogs: Dialogs;
}

/** Asks before it closes on changes that are not saved. */
function Guarded(props: { title: string; onClose(): void; children(leave: () => void): ComponentChildren }) {
  const { warning, beforeLeaving } = useLeaveWarning();
  const leave = () => beforeLeaving(props.onClose);
  return (
    <>
      <Dialog isWide title={props.title} onClose={leave}>
        {props.children(leave)}
      </Dialog>
      {warning}
    </>
  );
}

/** `randomUUID` is missing over plain HTTP. */
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** Every try carries the same key, so saving again after a lost answer adds nothing twice. */
export function AddRecord({ outline, dialogs }: Props) {
  const { api, me } = useSession();
  const [edit, setEdit] = useState(() => blankEdit(outline, grantsFor(me, outline.entity, "create")));
  const key = useRef(newKey());

  async function save({ data }: Changes) {
    if (Object.keys(data).length + edit.fields.length === 0) throw new Error("Fill in at least one field.");
    try {
      await api.records(outline.entity).create(data, { key: key.current });
    } catch (error) {
      if (!hasCode(error, "IDEMPOTENCY_KEY_REUSED")) throw error;
      key.current = newKey();
      throw new Error("An earlier try did add this record, without your latest changes. Saving again adds another.");
    }
    dialogs.finish("Record added");
  }

  const hint =
    outline.undeclared.length > 0 ? "A listed field that stays empty is left out." : "Arrays and objects are JSON.";
  return (
    <Guarded title={`Add to ${outline.entity}`} onClose={dialogs.close}>
      {(leave) => <RecordForm edit={edit} hint={hint} onChange={setEdit} onSave={save} onCancel={leave} />}
    </Guarded>
  );
}

interface Read {
  record: Row;
  etag?: string;
}

function Editor({ id, first, outline, dialogs, onCancel }: Props & { id: string; first: Read; onCancel(): void }) {
  const { api, me } = useSession();
  const records = exactly(api).records(outline.entity);
  const editFrom = ({ record }: Read) => editOf(outline, grantsFor(me, outline.entity, "update"), record);
  const [read, setRead] = useState(first);
  const [edit, setEdit] = useState(() => editFrom(first));
  const [conflict, setConflict] = useState<Conflict>();

  function stop(fresh: Read, { data }: Changes): never {
    setConflict({ before: read.record, now: fresh.record, mine: data });
    setRead(fresh);
    setEdit((edit) => rebased(edit, editFrom(fresh)));
    throw new Error("Nothing was saved, and your edit is still here. Check what changed, then save again.");
  }

  async function save(changes: Changes) {
    const { data, removed } = changes;
    if (Object.keys(data).length === 0) return dialogs.finish("Nothing was changed");
    if (!read.etag) {
      // The store cannot judge a condition, so a last look leaves only a moment for another change.
      const fresh = await records.read(id);
      if (differences(read.record, fresh.record).length > 0) stop(fresh, changes);
    }
    const saved = await records.update(id, data, { ifMatch: read.etag, unset: removed }).catch(async (error) => {
      if (!hasCode(error, "PRECONDITION_FAILED")) throw error;
      return stop(await records.read(id), changes);
    });
    const stayed = removed.filter((name) => memberOf(saved, name) === null);
    dialogs.finish(stayed.length > 0 ? `Record saved. The store keeps ${stayed.join(", ")} as null` : "Record saved");
  }

  return (
    <RecordForm
      edit={edit}
      hint="Only the fields that you change are sent."
      onChange={setEdit}
      onSave={save}
      onCancel={onCancel}
    >
      {conflict && (
        <ConflictNotice
          title="Somebody else changed this record while you were editing it."
          outline={outline}
          conflict={conflict}
        />
      )}
    </RecordForm>
  );
}

/** Reads the record again, since the table may be older than somebody else's change. */
export function EditRecord({ id, outline, dialogs }: Props & { id: string }) {
  const records = exactly(useSession().api).records(outline.entity);
  const read = useResource(() => records.read(id));
  return (
    <Guarded title={`Edit ${headingOf(outline, read.data?.record) ?? "record"}`} onClose={dialogs.close}>
      {(leave) => (
        <Loaded resource={read}>
          {(first) => <Editor id={id} first={first} outline={outline} dialogs={dialogs} onCancel={leave} />}
        </Loaded>
      )}
    </Guarded>
  );
}
