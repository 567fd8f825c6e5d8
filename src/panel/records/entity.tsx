import { useMemo } from "preact/hooks";
import { isAdminRole } from "../../rules/roles.ts";
import { onlyEntity } from "../allowed.ts";
import { DeclarationEditor } from "../declared/editor.tsx";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page, RefreshButton } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { ExportDialog } from "./export.tsx";
import { AddRecord, EditRecord } from "./form/dialogs.tsx";
import { ImportDialog } from "./import.tsx";
import { Listing } from "./listing.tsx";
import { Names, NamesContext } from "./names.ts";
import { isReadOnly, mayWrite, type Outline, outlineOf, type Row } from "./outline.ts";
import { ViewRecord } from "./record.tsx";
import { DeleteRecords, EmptyEntity } from "./removal.tsx";

export function EntityRecords({ entity }: { entity: string }) {
  const { api, me } = useSession();
  const loading = useResource(() => outlineOf(api, me, entity));
  const { data: outline, reload } = loading;
  const dialogs = useDialog(reload);
  const { open, close } = dialogs;
  const names = useMemo(() => new Names(api, me, outline?.declarations ?? new Map()), [outline]);

  function onDeclared() {
    close();
    reload();
  }

  function actionsOn(outline: Outline) {
    const onDelete = (rows: Row[]) =>
      open(<DeleteRecords rows={rows} outline={outline} dialogs={dialogs} onPart={reload} />);
    const edit = (id: string) => open(<EditRecord id={id} outline={outline} dialogs={dialogs} />);
    const onEdit = mayWrite(me, outline, "update") ? edit : undefined;
    const allowed = { onEdit, onDelete: mayWrite(me, outline, "delete") ? onDelete : undefined };
    const onView = (id: string) => open(<ViewRecord id={id} outline={outline} onClose={close} {...allowed} />);
    return { onView, onEdit, onDelete };
  }

  const isTable = outline?.table !== undefined;
  // Records that cannot be listed may still be imported.
  const takesImports = outline ? !isReadOnly(outline) : Boolean(loading.error);
  const forAdmins = {
    ...((outline || loading.error) && {
      Fields: <DeclarationEditor entity={entity} isTable={isTable} onClose={close} onSaved={onDeclared} />,
    }),
    ...(takesImports && {
      Import: <ImportDialog entity={entity} isTable={isTable} dialogs={dialogs} onWrite={reload} />,
    }),
    Export: <ExportDialog entity={entity} dialogs={dialogs} />,
    ...(outline && !isTable && { Empty: <EmptyEntity outline={outline} dialogs={dialogs} onPart={reload} /> }),
  };

  return (
    <NamesContext.Provider value={names}>
      {!onlyEntity(me) && (
        <a class="back" href="#/records">
          ← Records
        </a>
      )}
      <Page
        title={entity}
        lead={outline?.table && `A ${isReadOnly(outline) ? "read-only " : ""}table in your own database.`}
        actions={
          <>
            <RefreshButton onClick={reload} />
            {isAdminRole(me.role) &&
              Object.entries(forAdmins).map(([label, dialog]) => (
                <button
                  key={label}
                  type="button"
                  class={label === "Empty" ? "wary" : undefined}
                  onClick={() => open(dialog)}
                >
                  {label}
                </button>
              ))}
            {outline && mayWrite(me, outline, "create") && (
              <CreateButton onClick={() => open(<AddRecord outline={outline} dialogs={dialogs} />)}>
                Add record
              </CreateButton>
            )}
          </>
        }
      >
        <Loaded resource={loading}>
          {(outline) =>
            outline.reading.length > 0 ? (
              <Listing outline={outline} {...actionsOn(outline)} />
            ) : (
              <Empty title="The records are not shown">You may add records here, but not read them.</Empty>
            )
          }
        </Loaded>
        {dialogs.dialog}
      </Page>
    </NamesContext.Provider>
  );
}
