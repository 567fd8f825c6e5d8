import { useState } from "preact/hooks";
import { exportText } from "../../sheets/index.ts";
import { download } from "../download.ts";
import { plural } from "../format.ts";
import { useClosing } from "../hooks.ts";
import { useSession } from "../session.ts";
import { FormDialog } from "../ui/dialog.tsx";
import { Select } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import type { EntityDialog } from "./record.tsx";

/** The file is saved only once it is whole. */
export function ExportDialog({ entity, dialogs }: EntityDialog) {
  const { api } = useSession();
  const [count, setCount] = useState<number>();
  const closing = useClosing();

  async function save({ choice }: Entries) {
    const format = choice("format", ["csv", "jsonl"]) ?? "csv";
    const pieces: Blob[] = [];
    let exported = 0;
    function report(count: number) {
      closing.throwIfAborted();
      exported = count;
      setCount(count);
    }
    for await (const text of exportText(api, entity, format, report)) pieces.push(new Blob([text]));
    closing.throwIfAborted();
    download(new File(pieces, `${entity}.${format}`, { type: format === "csv" ? "text/csv" : "application/jsonl" }));
    dialogs.finish(`Exported ${plural(exported, "record")}`);
  }

  return (
    <FormDialog title={`Export ${entity}`} submit="Download" onClose={dialogs.close} onSubmit={save}>
      <Select
        label="Format"
        name="format"
        hint="Every record is exported, whatever the search or filter."
        options={[
          ["csv", "CSV, for a spreadsheet"],
          ["jsonl", "JSON Lines, exactly as stored"],
        ]}
      />
      {count !== undefined && <p role="status">{plural(count, "record")} read</p>}
    </FormDialog>
  );
}
