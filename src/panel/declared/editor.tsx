import { useRef, useState } from "preact/hooks";
import type { Output } from "../../client/index.ts";
import type { Declaration } from "../../rules/declared/types.ts";
import { declarationOf } from "../fields/known.ts";
import { formatNumber, plural } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog, Done, useDialog } from "../ui/dialog.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { useLeaveWarning } from "../unsaved.tsx";
import { DeclarationForm } from "./form.tsx";
import { guessFromRecords } from "./guess.ts";

type Saved = Output<"PUT /api/metadata/entities/{entity}">;

const CHANGED_MEANWHILE =
  "Nothing was saved, since somebody else changed these fields meanwhile. Open Fields anew to see their version, or save again to replace it.";

function StoredRecords({ report }: { report: Saved["storedRecords"] }) {
  if (!report) return <Notice tone="warning">The store could not be read, so its records were not checked.</Notice>;
  const { checked, failing, isComplete } = report;
  if (checked === 0 && isComplete) return <Notice tone="good">There are no stored records to check.</Notice>;
  const records = `${isComplete ? "" : "the first "}${plural(checked, "stored record")}`;
  return (
    <Notice tone={failing > 0 ? "warning" : "good"}>
      {formatNumber(failing)} of {records} would fail these rules.
      {failing > 0 && " Nothing stored was changed, and it can all still be read."}
    </Notice>
  );
}

interface Props {
  entity: string;
  /** A mapped table that declares nothing yet starts from its columns. */
  isTable: boolean;
  onClose(): void;
  /** Called in place of `onClose` once the declaration was saved or removed. */
  onSaved(): void;
}

export function DeclarationEditor({ entity, isTable, onClose, onSaved }: Props) {
  const { api } = useSession();
  const start = useResource(async () => {
    const declared = await declarationOf(api, entity);
    return { declared, guessed: isTable && !declared ? await guessFromRecords(api, entity) : [] };
  }, entity);
  const [saved, setSaved] = useState<Saved>();
  const warnedOf = useRef<string>(undefined);
  const { warning, beforeLeaving } = useLeaveWarning();
  const removal = useDialog(onSaved);
  const params = { entity };

  const close = () => beforeLeaving(onClose);
  /** A declaration is replaced whole and has no ETag, so it is compared just before. */
  async function save(body: Declaration) {
    const stored = JSON.stringify(await declarationOf(api, entity));
    if (stored !== (warnedOf.current ?? JSON.stringify(start.data?.declared))) {
      warnedOf.current = stored;
      throw new Error(CHANGED_MEANWHILE);
    }
    setSaved(await api.call("PUT /api/metadata/entities/{entity}", { params, body }));
  }
  const remove = () =>
    removal.confirm({
      title: `Remove the declaration of ${entity}?`,
      action: "Remove",
      warning: "Its records stay. Writes are no longer checked, and its relations are no longer resolved.",
      done: "Declaration removed",
      run: () => api.call("DELETE /api/metadata/entities/{entity}", { params }),
    });

  if (saved) {
    return (
      <Dialog key="saved" title="Fields saved" onClose={onSaved}>
        <StoredRecords report={saved.storedRecords} />
        <Done onClick={onSaved} />
      </Dialog>
    );
  }
  return (
    <>
      <Dialog isWide title={`Fields of ${entity}`} onClose={close}>
        <Loaded resource={start}>
          {(start) => <DeclarationForm entity={entity} {...start} onSave={save} onRemove={remove} onCancel={close} />}
        </Loaded>
      </Dialog>
      {removal.dialog}
      {warning}
    </>
  );
}
