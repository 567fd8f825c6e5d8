import { useState } from "preact/hooks";
import { hasStatus } from "../../client/errors.ts";
import { formatNumber, plural } from "../format.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { textOf } from "../values/exact.ts";
import { deleteUnchanged } from "./delete-unchanged.ts";
import { type Conflict, ConflictNotice } from "./form/conflict.tsx";
import { type Outline, type Row, titleOf } from "./outline.ts";
import { headingOf } from "./record.tsx";

interface Props {
  outline: Outline;
  dialogs: Dialogs;
  /** Some records went, but the dialog stays to say what stopped the rest. */
  onPart(): void;
}

/** A record that is still there, with the reason if a try has failed. */
interface Remaining {
  row: Row;
  conflict?: Conflict;
  error?: Error;
}

function reasonFor(remaining: Remaining[]): string {
  const errors = remaining.flatMap(({ error }) => error ?? []);
  if (errors.length === 0) return "Check what changed before you delete again.";
  // A 404 is also the answer for a row that the caller may read but not delete.
  const error = errors.find((error) => !hasStatus(error, 404));
  return error?.message ?? "A record is already gone, or is not yours to delete.";
}

export function DeleteRecords({ rows, outline, dialogs, onPart }: Props & { rows: Row[] }) {
  const { api } = useSession();
  const [remaining, setRemaining] = useState<Remaining[]>(rows.map((row) => ({ row })));
  const only = remaining.length === 1 ? remaining[0]?.row : undefined;

  async function attempt({ row }: Remaining): Promise<Remaining[]> {
    try {
      const conflict = await deleteUnchanged(api, outline.entity, row);
      return conflict ? [{ row: conflict.now as Row, conflict }] : [];
    } catch (error) {
      return [{ row, error: error as Error }];
    }
  }

  async function run() {
    const left = (await Promise.all(remaining.map(attempt))).flat();
    if (left.length === 0)
      return dialogs.finish(rows.length === 1 ? "Record deleted" : `${rows.length} records deleted`);
    setRemaining(left);
    onPart();
    const deleted = rows.length - left.length;
    const outcome = deleted === 0 ? "Nothing was deleted." : `Deleted ${deleted} of ${rows.length} records.`;
    throw new Error(`${outcome} ${reasonFor(left)}`);
  }

  return (
    <FormDialog
      title={`Delete ${only ? (headingOf(outline, only) ?? "this record") : plural(remaining.length, "record")}?`}
      submit={only ? "Delete record" : "Delete records"}
      isDestructive
      onClose={dialogs.close}
      onSubmit={run}
    >
      {remaining.map(
        ({ row, conflict }) =>
          conflict && (
            <ConflictNotice
              key={textOf(row.id)}
              title={`Somebody else changed ${only ? "this record" : titleOf(row, outline.displayField)} meanwhile.`}
              outline={outline}
              conflict={conflict}
            />
          ),
      )}
      <p>This cannot be undone.</p>
    </FormDialog>
  );
}

export function EmptyEntity({ outline: { entity }, dialogs, onPart }: Props) {
  const records = useSession().api.records(entity);

  async function run({ text }: Entries) {
    if (text("entity").trim() !== entity) throw new Error(`Type “${entity}” to go ahead.`);
    const { deleted, remaining } = await records.clear();
    if (remaining === 0) return dialogs.finish(`${plural(deleted, "record")} deleted`);
    onPart();
    throw new Error(`${formatNumber(deleted)} were deleted, and ${formatNumber(remaining)} remain. Delete again.`);
  }

  return (
    <FormDialog
      title={`Empty ${entity}?`}
      submit="Delete all records"
      isDestructive
      onClose={dialogs.close}
      onSubmit={run}
    >
      <p>Every record is deleted, whatever the search or filter. Declared fields stay. This cannot be undone.</p>
      <Input label="Name of the entity" name="entity" hint={`Type “${entity}” to confirm.`} required />
    </FormDialog>
  );
}
