import { OWN_FIELDS } from "../../rules/values.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog, type Dialogs } from "../ui/dialog.tsx";
import { Loaded } from "../ui/states.tsx";
import { exactly, prettyJson, textOf } from "../values/exact.ts";
import { depthFor, type Outline, type Row, titleOf } from "./outline.ts";
import { Id, Members, Shown } from "./shown.tsx";

export interface EntityDialog {
  entity: string;
  dialogs: Dialogs;
}

const Stamps = ({ row }: { row: Row }) => (
  <p class="stamps muted">
    {row.createdAt && (
      <span>
        Created <Shown value={row.createdAt} />
      </span>
    )}
    {row.updatedAt && row.updatedAt !== row.createdAt && (
      <span>
        Updated <Shown value={row.updatedAt} />
      </span>
    )}
    <Id id={textOf(row.id)} />
  </p>
);

interface Props {
  id: string;
  outline: Outline;
  onClose(): void;
  onEdit?(id: string): void;
  onDelete?(rows: Row[]): void;
}

export function ViewRecord({ id, outline, onClose, onEdit, onDelete }: Props) {
  const records = exactly(useSession().api).records(outline.entity);
  const record = useResource(async () => {
    const resolveDepth = depthFor(outline);
    const [stored, resolved] = await Promise.all([records.get(id), resolveDepth && records.get(id, { resolveDepth })]);
    return { stored, row: resolved || stored };
  }, id);
  const row = record.data?.row;

  return (
    <Dialog isWide title={headingOf(outline, row) ?? `Record in ${outline.entity}`} onClose={onClose}>
      <Loaded resource={record}>
        {({ stored, row }) => (
          <>
            <Stamps row={row} />
            <Members
              value={Object.fromEntries(Object.entries(row).filter(([name]) => !OWN_FIELDS.includes(name)))}
              fields={outline.declared}
            />
            <details>
              <summary>JSON</summary>
              <pre class="record">{prettyJson(stored)}</pre>
            </details>
          </>
        )}
      </Loaded>
      {row && (onEdit || onDelete) && (
        <div class="buttons">
          {onDelete && (
            <button type="button" class="wary" onClick={() => onDelete([row])}>
              Delete
            </button>
          )}
          {onEdit && (
            <button type="button" class="primary" onClick={() => onEdit(id)}>
              Edit
            </button>
          )}
        </div>
      )}
    </Dialog>
  );
}

/** Nothing for a record that has only its id to go by, which says little as a heading. */
export function headingOf({ displayField }: Outline, row?: Row): string | undefined {
  const title = row && titleOf(row, displayField);
  return title === textOf(row?.id) ? undefined : title;
}
