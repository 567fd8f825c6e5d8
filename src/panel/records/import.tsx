import { useEffect, useRef, useState } from "preact/hooks";
import {
  FileError,
  type ImportOptions,
  type ImportPlan,
  openEntity,
  planImport,
  type Source,
} from "../../sheets/index.ts";
import { plural } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Notice } from "../ui/states.tsx";
import { Advice } from "./import-advice.tsx";
import { Matching } from "./import-matching.tsx";
import { FirstRows, Mapping } from "./import-preview.tsx";
import { Reading } from "./import-reading.tsx";
import { ImportRun } from "./import-run.tsx";
import type { EntityDialog } from "./record.tsx";

const PIECE_BYTES = 256 * 1024;

const sourceOf = (file: File): Source => ({
  name: file.name,
  async *open() {
    for (let at = 0; at < file.size; at += PIECE_BYTES) {
      yield new Uint8Array(await file.slice(at, at + PIECE_BYTES).arrayBuffer());
    }
  },
});

type Props = EntityDialog & { isTable: boolean; onWrite(): void };

function FileImport({
  file,
  isLocked,
  isTable,
  ...props
}: Props & { file: File; isLocked: boolean; onLock(isLocked: boolean): void }) {
  const [options, setOptions] = useState<ImportOptions>({});
  const [checked, setChecked] = useState(0);
  const { api } = useSession();
  const source = sourceOf(file);
  const { data: plan, error } = useResource(
    async () => planImport(source, options, setChecked, await openEntity(api, props.entity)),
    JSON.stringify(options),
  );
  /** Stays on the screen while a choice is checked or refused, so that the choice can be taken back. */
  const lastPlan = useRef<ImportPlan | undefined>(undefined);
  if (plan) lastPlan.current = plan;

  function reread(changes: ImportOptions) {
    const changesColumns = ["encoding", "delimiter", "quotes", "headerLine"].some((name) => name in changes);
    if (changesColumns) lastPlan.current = undefined;
    const reset = changesColumns && { fields: {}, types: {}, key: undefined, groupBy: undefined };
    // Leave to delete holds only for the choices under which it was given.
    setOptions({ ...options, ...reset, pruneUpTo: undefined, ...changes });
  }

  // The button that imports is always in view, so an error or a new note must come into view too.
  const belowNotes = useRef<HTMLDivElement>(null);
  const shownNotes = useRef<string[]>([]);
  useEffect(() => {
    if (error || plan?.notes.some((note) => !shownNotes.current.includes(note)))
      belowNotes.current?.scrollIntoView({ block: "nearest" });
    if (plan) shownNotes.current = plan.notes;
  }, [plan, error]);

  const fault = error instanceof FileError ? error : undefined;

  return (
    <>
      <fieldset class="import" disabled={isLocked}>
        <Reading options={options} plan={plan} fault={fault} onChange={reread} />
        {lastPlan.current && <Mapping plan={lastPlan.current} options={options} onChange={reread} />}
        {lastPlan.current && (
          <Matching plan={lastPlan.current} mayPrune={!isTable} options={options} onChange={reread} />
        )}
      </fieldset>
      {error && <Notice tone="bad">{error.message} Nothing was written.</Notice>}
      {fault && <Advice fault={fault} options={options} onChange={reread} />}
      {!plan && !error && <p role="status">Checking the file… {checked > 0 && plural(checked, "row")}</p>}
      {plan && <FirstRows plan={plan} />}
      <div ref={belowNotes} />
      {plan && <ImportRun source={source} plan={plan} {...props} />}
    </>
  );
}

export function ImportDialog(props: Props) {
  const [chosen, setChosen] = useState<{ file?: File; round: number; isLocked?: boolean }>({ round: 0 });
  const { file, round, isLocked = false } = chosen;
  return (
    <Dialog isWide title={`Import into ${props.entity}`} onClose={props.dialogs.close}>
      <div class="field">
        <label for="import-file">File</label>
        <input
          id="import-file"
          type="file"
          disabled={isLocked}
          // Otherwise choosing the same file again, after mending it, would not count as a change.
          onClick={(event) => {
            event.currentTarget.value = "";
            setChosen({ round });
          }}
          onChange={(event) => setChosen({ file: event.currentTarget.files?.[0], round: round + 1 })}
        />
        <small>CSV, TSV, JSON or JSON Lines. The whole file is checked before anything is written.</small>
      </div>
      {file && (
        <FileImport
          key={round}
          file={file}
          isLocked={isLocked}
          onLock={(isLocked) => setChosen({ ...chosen, isLocked })}
          {...props}
        />
      )}
    </Dialog>
  );
}
