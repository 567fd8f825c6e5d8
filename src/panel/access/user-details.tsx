import type { Identity, User } from "../../client/index.ts";
import { SessionTable } from "../account/devices.tsx";
import { IdentityTable } from "../account/identities.tsx";
import { EmailAddress, METHODS } from "../account/words.tsx";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog, type Dialogs } from "../ui/dialog.tsx";
import { RowButton } from "../ui/page.tsx";
import { Copyable } from "../ui/secret.tsx";
import { Loaded } from "../ui/states.tsx";
import { Facts } from "../ui/table.tsx";
import { UserData } from "./user-data.tsx";

interface Props {
  user: User;
  dialogs: Dialogs;
}

function Sessions({ user: { id, name, methods }, dialogs }: Props) {
  const { api } = useSession();
  const sessions = useResource(() => api.call("GET /api/auth/tenant/users/{id}/sessions", { params: { id } }));
  const endSessions = () =>
    dialogs.confirm({
      title: `Sign ${name} out everywhere?`,
      action: "End sessions",
      warning: "All of their tokens stop working, developer tokens too. They can sign in again.",
      done: "Sessions ended",
      run: () => api.call("DELETE /api/auth/tenant/users/{id}/sessions", { params: { id } }),
    });
  const removeFactors = () =>
    dialogs.confirm({
      title: `Remove the factors of ${name}?`,
      action: "Remove factors",
      warning:
        "Their authenticator app, recovery codes and passkeys stop working, and they are signed out everywhere. Be sure that it is they who ask.",
      done: "Factors removed",
      run: () => api.call("DELETE /api/auth/tenant/users/{id}/factors", { params: { id } }),
    });
  return (
    <>
      <h3>Sessions</h3>
      <Loaded resource={sessions}>{(sessions) => <SessionTable sessions={sessions} />}</Loaded>
      <div class="buttons">
        {(methods.includes("totp") || methods.includes("passkey")) && (
          <button type="button" class="wary" onClick={removeFactors}>
            Remove factors
          </button>
        )}
        <button type="button" class="wary" disabled={!sessions.data?.length} onClick={endSessions}>
          End sessions
        </button>
      </div>
    </>
  );
}

function Identities({ user: { id }, dialogs, mayManage }: Props & { mayManage: boolean }) {
  const { api } = useSession();
  const identities = useResource(() => api.call("GET /api/auth/tenant/users/{id}/identities", { params: { id } }));
  const remove = ({ id: identityId, name }: Identity) =>
    dialogs.confirm({
      title: `Remove ${name}?`,
      action: "Remove identity",
      warning:
        "It will no longer sign this user in, and they are signed out everywhere. If it was their only way in, set a password for them.",
      done: "Identity removed",
      run: () => api.call("DELETE /api/auth/tenant/users/{id}/identities/{identityId}", { params: { id, identityId } }),
    });
  const actions = (identity: Identity) =>
    mayManage && (
      <RowButton of={identity.name} onClick={() => remove(identity)}>
        Remove
      </RowButton>
    );
  if (identities.data?.length === 0) return null;
  return (
    <>
      <h3>Linked identities</h3>
      <Loaded resource={identities}>
        {(identities) => <IdentityTable identities={identities} actions={actions} />}
      </Loaded>
    </>
  );
}

export const UserDetails = ({ user, mayManage, dialogs }: Props & { mayManage: boolean }) => (
  <Dialog isWide title={user.name} onClose={dialogs.close}>
    <Facts
      facts={{
        "Signs in with":
          user.methods.map((method) => METHODS[method]).join(", ") ||
          (user.isGuest ? "A guest's token" : "Nothing yet"),
        "Email address": <EmailAddress of={user} />,
      }}
    />
    <h3>User id</h3>
    <Copyable text={user.id} what="user id" />
    <Identities user={user} dialogs={dialogs} mayManage={mayManage} />
    {mayManage ? (
      <>
        <Sessions user={user} dialogs={dialogs} />
        <UserData user={user} dialogs={dialogs} />
      </>
    ) : (
      <p class="muted">
        {user.role === "owner"
          ? "Only owners see an owner's sessions."
          : "Only owners and admins see an admin's sessions."}
      </p>
    )}
  </Dialog>
);
