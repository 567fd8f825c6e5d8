import { useEffect, useRef, useState } from "preact/hooks";
import {
  type ImportPlan,
  type ImportProgress,
  ImportStopped,
  PruningStopped,
  runImport,
  runPruning,
  type Source,
} from "../../sheets/index.ts";
import { formatNumber, plural } from "../format.ts";
import { useClosing } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Checkbox } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { toast } from "../ui/toast.tsx";
import type { EntityDialog } from "./record.tsx";

const NOTHING: ImportProgress = { created: 0, updated: 0 };

const countOf = ({ created, updated }: ImportProgress) => created + updated;

const inWords = ({ created, updated }: ImportProgress) =>
  `${formatNumber(created)} added, ${formatNumber(updated)} updated`;

interface Props extends EntityDialog {
  source: Source;
  plan: ImportPlan;
  /** The plan must not change once something may have been written by it. */
  onLock(isLocked: boolean): void;
  onWrite(): void;
}

/** After a failure it goes on where it stopped, since starting again would repeat the rows that have no key. */
export function ImportRun({ source, plan, entity, dialogs, onLock, onWrite }: Props) {
  const { api, sayIfEnded } = useSession();
  const [done, setDone] = useState<ImportProgress>();
  /** How many records were sent without a clear answer. */
  const [inDoubt, setInDoubt] = useState(0);
  const [deleted, setDeleted] = useState<number>();
  /** Whether one run has imported the file from start to end. */
  const isWhole = useRef(false);
  const signal = useClosing();
  const status = useRef<HTMLDivElement>(null);
  // The choice to skip stands below the progress, and must be seen before Continue sends those records again.
  useEffect(() => void status.current?.scrollIntoView({ block: "start" }), [!done, inDoubt]);
  const toPrune = plan.stale?.size ?? 0;

  /** Gives the end of the sentence that reports the import. */
  async function prune(): Promise<string> {
    if (toPrune === 0) return "";
    if (!isWhole.current) return ". Nothing was deleted, since the import had stopped. Import the file again to prune";
    const { deleted, changed } = await runPruning(api, entity, plan, setDeleted, signal);
    return `, ${formatNumber(deleted)} deleted${changed > 0 ? `, ${formatNumber(changed)} changed meanwhile and kept` : ""}`;
  }

  async function run({ isChecked }: Entries) {
    const { created, updated } = done ?? NOTHING;
    const before = { created: created + (isChecked("areStored") ? inDoubt : 0), updated };
    let total = before;
    function report(more: ImportProgress) {
      total = { created: before.created + more.created, updated: before.updated + more.updated };
      setDone(total);
    }
    onLock(true);
    setInDoubt(0);
    report(NOTHING);
    try {
      await runImport(api, entity, source, plan, report, { skip: countOf(before), signal });
      isWhole.current ||= countOf(before) === 0;
      toast(`Imported: ${inWords(total)}${await prune()}`);
      if (!signal.aborted) dialogs.close();
    } catch (error) {
      const unanswered = error instanceof ImportStopped ? error.unsure : 0;
      if (signal.aborted) toast(error instanceof PruningStopped ? error.message : `Import stopped: ${inWords(total)}`);
      sayIfEnded(`Your import stopped. ${(error as Error).message}`);
      setInDoubt(unanswered);
      if (countOf(total) + unanswered === 0) {
        setDone(undefined);
        onLock(false);
      }
      throw error;
    } finally {
      onWrite();
    }
  }

  const start = `Import ${plural(plan.count, "record")}${toPrune > 0 ? ` and delete ${formatNumber(toPrune)}` : ""}`;
  return (
    <Form submit={done ? "Continue" : start} isDestructive={toPrune > 0} onSubmit={run} onCancel={dialogs.close}>
      {done && (
        <div role="status" ref={status}>
          {inWords(done)}, of {formatNumber(plan.count)}
          {deleted !== undefined && `; ${formatNumber(deleted)} deleted, of ${formatNumber(toPrune)}`}
          <progress aria-label="Progress" max={plan.count} value={countOf(done)} />
          <small>Cancelling stops the import. What is written by then stays.</small>
        </div>
      )}
      {inDoubt > 0 && !plan.isRepeatable && (
        <Checkbox
          label={`Skip the ${plural(inDoubt, "record")} without a clear answer`}
          name="areStored"
          hint="Check in another tab whether they are stored. Without a key, sending them again would add them twice."
        />
      )}
    </Form>
  );
}
