import { GatewayError } from "../../client/index.ts";
import { formatNumber, plural } from "../format.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { textOf } from "../values/exact.ts";
import { type Outline, type Row, titleOf } from "./outline.ts";

interface Props {
  outline: Outline;
  dialogs: Dialogs;
  /** Some records went, but the dialog stays to say what stopped the rest. */
  onPart(): void;
}

export function DeleteRecords({ rows, outline, dialogs, onPart }: Props & { rows: Row[] }) {
  const records = useSession().api.records(outline.entity);
  const only = rows.length === 1 ? rows[0] : undefined;

  async function run() {
    const results = await Promise.allSettled(rows.map(({ id }) => records.delete(textOf(id))));
    const errors: Error[] = results.flatMap((result) => (result.status === "rejected" ? [result.reason] : []));
    if (errors.length === 0) return dialogs.finish(only ? "Record deleted" : `${rows.length} records deleted`);
    onPart();
    // A 404 is also the answer for a row that the caller may read but not delete.
    const error = errors.find((error) => !(error instanceof GatewayError && error.status === 404));
    const reason = error?.message ?? "A record is already gone, or is not yours to delete.";
    throw new Error(only ? reason : `${errors.length} of ${rows.length} were not deleted. ${reason}`);
  }

  return (
    <FormDialog
      title={`Delete ${only ? titleOf(only, outline.displayField) : plural(rows.length, "record")}?`}
      submit={only ? "Delete record" : "Delete records"}
      isDestructive
      onClose={dialogs.close}
      onSubmit={run}
    >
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
