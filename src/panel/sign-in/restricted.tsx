import type { OwnUser } from "../../client/index.ts";
import { AddAuthenticator } from "../account/authenticator.tsx";
import { ChangeEmail, VerifyEmail } from "../account/email.tsx";
import { AddPasskey } from "../account/passkeys.tsx";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { type Dialogs, useDialog } from "../ui/dialog.tsx";
import { Form } from "../ui/form.tsx";
import { Doorstep } from "../ui/page.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { Toasts } from "../ui/toast.tsx";
import { NoPasskeysHere, passkeysWorkHere } from "./passkeys.tsx";

interface Props {
  user: OwnUser;
  dialogs: Dialogs;
}

function Enrol({ user, dialogs }: Props) {
  const { me, signInAgain, reloadMe } = useSession();
  const factor = user.methods.includes("totp") ? "authenticator app" : user.methods.includes("passkey") && "passkey";
  if (factor) {
    return (
      <Form submit="Sign in again" onSubmit={() => signInAgain().then(reloadMe)}>
        <Notice tone="plain">Your {factor} is set up. Sign in with it to go on.</Notice>
        <small>If it is lost, or does not work on this host, an owner or the operator can remove your factors.</small>
      </Form>
    );
  }
  return (
    <>
      <AddAuthenticator dialogs={dialogs} />
      {passkeysWorkHere ? (
        <button type="button" onClick={() => dialogs.open(<AddPasskey dialogs={dialogs} />)}>
          Add a passkey
        </button>
      ) : (
        <NoPasskeysHere tenant={me.tenant?.slug} />
      )}
    </>
  );
}

const Verify = ({ user, dialogs }: Props) => (
  <>
    <VerifyEmail email={user.email} dialogs={dialogs} />
    <button type="button" onClick={() => dialogs.open(<ChangeEmail canMailCodes dialogs={dialogs} />)}>
      Use another email address
    </button>
  </>
);

/** All that a user sees until they have done what the tenant asks of them. */
export function Restricted({ signOut }: { signOut(): void }) {
  const { api, me, reloadMe } = useSession();
  const user = useResource(() => api.call("GET /api/auth/tenant/me"));
  const dialogs = useDialog(() => {
    user.reload();
    reloadMe();
  });
  const [title, demand, Task] =
    me.restriction === "EMAIL_NOT_VERIFIED"
      ? (["Verify your email address", `needs to know that ${me.email} is yours`, Verify] as const)
      : ([
          "You need a second factor",
          "asks its owners and admins for an authenticator app or a passkey",
          Enrol,
        ] as const);
  return (
    <>
      <Doorstep title={title} lead={`${me.tenant?.name} ${demand}.`}>
        <Loaded resource={user}>{(user) => <Task user={user} dialogs={dialogs} />}</Loaded>
        <button type="button" class="link" onClick={signOut}>
          Sign out
        </button>
      </Doorstep>
      {dialogs.dialog}
      <Toasts />
    </>
  );
}
