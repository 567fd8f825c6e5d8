import { useState } from "preact/hooks";
import type { Client } from "../../client/index.ts";
import { OWN_FIELDS } from "../../rules/values.ts";
import { type Field, fieldsInUse, fieldsOf, topLevel, withoutRepeats } from "../fields/in-use.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { textOf } from "../values/exact.ts";
import { ExportDialog } from "./export.tsx";
import { ImportDialog } from "./import.tsx";
import { Listing } from "./listing.tsx";
import { AddRecord, EditRecord, type Row, titleOf, ViewRecord } from "./record.tsx";

/**
 * The fields, in the order that the first records have them. Those records are the only source if the store lists no
 * fields.
 */
async function topLevelFields(api: Client, entity: string): Promise<Field[]> {
  const [first, inUse] = await Promise.all([api.records(entity).list(), fieldsInUse(api, entity)]);
  const fields = topLevel(withoutRepeats([...fieldsOf(first.items), ...(inUse ?? [])]));
  return fields.filter(({ path }) => !OWN_FIELDS.includes(path));
}

export function EntityRecords({ entity }: { entity: string }) {
  const { api } = useSession();
  const fields = useResource(() => topLevelFields(api, entity));
  const [changes, setChanges] = useState(0);
  function reload() {
    fields.reload();
    setChanges((count) => count + 1);
  }
  const dialogs = useDialog(reload);
  const shared = { entity, dialogs };
  const remove = (row: Row) =>
    dialogs.confirm({
      title: `Delete ${titleOf(row)}?`,
      action: "Delete record",
      warning: "This cannot be undone.",
      done: "Record deleted",
      run: () => api.records(entity).delete(textOf(row.id)),
    });
  const actionsFor = (row: Row) =>
    Object.entries({
      View: () => dialogs.open(<ViewRecord row={row} {...shared} />),
      Edit: () => dialogs.open(<EditRecord row={row} {...shared} />),
      Delete: () => remove(row),
    }).map(([label, act]) => (
      <RowButton key={label} of={titleOf(row)} onClick={act}>
        {label}
      </RowButton>
    ));

  return (
    <>
      <a class="back" href="#/records">
        ← Records
      </a>
      <Page
        title={entity}
        actions={
          <>
            <button type="button" onClick={() => dialogs.open(<ImportDialog onWrite={reload} {...shared} />)}>
              Import
            </button>
            <button type="button" onClick={() => dialogs.open(<ExportDialog {...shared} />)}>
              Export
            </button>
            {(fields.data || fields.error) && (
              <CreateButton onClick={() => dialogs.open(<AddRecord fields={fields.data ?? []} {...shared} />)}>
                Add record
              </CreateButton>
            )}
          </>
        }
      >
        <Loaded resource={fields}>
          {(fields) => (
            <Listing entity={entity} names={fields.map(({ path }) => path)} changes={changes} actions={actionsFor} />
          )}
        </Loaded>
        {dialogs.dialog}
      </Page>
    </>
  );
}
