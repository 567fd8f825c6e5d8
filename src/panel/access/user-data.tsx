import type { DeletedUser, User } from "../../client/index.ts";
import { ExportData } from "../account/export-data.tsx";
import { plural } from "../format.ts";
import { useSession } from "../session.ts";
import { Dialog, type Dialogs, Done, FormDialog } from "../ui/dialog.tsx";
import { Notice } from "../ui/states.tsx";

interface Props {
  user: User;
  dialogs: Dialogs;
}

const Remains = ({ deleted, dialogs }: { deleted: DeletedUser; dialogs: Dialogs }) => (
  <Dialog title="What remains of this user" onClose={dialogs.close}>
    <p>
      Records stay until you change or delete them. Find them by the user's id, <code>{deleted.id}</code>.
    </p>
    <ul>
      {deleted.remainingRecords.counts.map(({ entity, field, count }) => (
        <li key={`${entity} ${field}`}>
          {plural(count, "record")} in <strong>{entity}</strong>, by <code>{field}</code>
        </li>
      ))}
    </ul>
    {!deleted.remainingRecords.isComplete && (
      <Notice tone="warning">Some records could not be counted, or are not yours to read.</Notice>
    )}
    {!deleted.isErased && <p class="muted">Their email address is still being taken out of the audit log.</p>}
    <Done onClick={dialogs.close} />
  </Dialog>
);

export function DeleteUser({ user: { id, name }, dialogs }: Props) {
  const { api } = useSession();
  async function remove() {
    const deleted = await api.call("DELETE /api/auth/tenant/users/{id}", { params: { id } });
    const { counts, isComplete } = deleted.remainingRecords;
    const isAllGone = deleted.isErased && isComplete && counts.length === 0;
    dialogs.finish("User deleted", isAllGone ? null : <Remains deleted={deleted} dialogs={dialogs} />);
  }
  return (
    <FormDialog title={`Delete ${name}?`} submit="Delete user" isDestructive onClose={dialogs.close} onSubmit={remove}>
      <p>
        They will be signed out everywhere, and their name and email address leave the audit log. Their records stay.
        This cannot be undone.
      </p>
    </FormDialog>
  );
}

export function UserData({ user, dialogs }: Props) {
  const params = { id: user.id };
  const exportData = () =>
    dialogs.open(
      <ExportData
        title={`Export the data of ${user.name}`}
        readPart={(api, cursor) => api.call("GET /api/auth/tenant/users/{id}/export", { params, query: { cursor } })}
        dialogs={dialogs}
      />,
    );
  return (
    <div class="buttons">
      <button type="button" onClick={exportData}>
        Export data
      </button>
      <button type="button" class="wary" onClick={() => dialogs.open(<DeleteUser user={user} dialogs={dialogs} />)}>
        Delete user
      </button>
    </div>
  );
}
