import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { ExportData } from "./export-data.tsx";

function DeleteAccount({ dialogs }: { dialogs: Dialogs }) {
  const { api, forget } = useSession();
  async function remove() {
    await api.call("DELETE /api/auth/tenant/me");
    forget("Your account is deleted.");
  }
  return (
    <FormDialog
      title="Delete your account?"
      submit="Delete account"
      isDestructive
      onClose={dialogs.close}
      onSubmit={remove}
    >
      <p>
        You will be signed out everywhere, and your name and email address leave the audit log. Records that you made
        stay. This cannot be undone.
      </p>
    </FormDialog>
  );
}

export function YourData({ mayDelete, dialogs }: { mayDelete: boolean; dialogs: Dialogs }) {
  const exportData = () =>
    dialogs.open(
      <ExportData
        title="Export your data"
        readPart={(api, cursor) => api.call("GET /api/auth/tenant/me/export", { query: { cursor } })}
        dialogs={dialogs}
      />,
    );
  return (
    <section class="card">
      <h2>Your data</h2>
      <p class="muted">
        Take a copy of your account and of the records that name you.
        {!mayDelete && " An admin can delete your account."}
      </p>
      <div class="buttons">
        <button type="button" onClick={exportData}>
          Export your data
        </button>
        {mayDelete && (
          <button type="button" class="wary" onClick={() => dialogs.open(<DeleteAccount dialogs={dialogs} />)}>
            Delete your account
          </button>
        )}
      </div>
    </section>
  );
}
