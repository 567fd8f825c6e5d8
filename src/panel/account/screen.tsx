import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { useDialog } from "../ui/dialog.tsx";
import { Page } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { Authenticator } from "./authenticator.tsx";
import { Devices } from "./devices.tsx";
import { Identities } from "./identities.tsx";
import { Passkeys } from "./passkeys.tsx";
import { Profile } from "./profile.tsx";
import { YourData } from "./your-data.tsx";

export function Account() {
  const { api, me, reloadMe } = useSession();
  const account = useResource(() =>
    Promise.all([
      api.call("GET /api/auth/tenant/me"),
      api.call("GET /api/auth/tenant/methods"),
      api.call("GET /api/auth/tenant/me/passkeys"),
      api.call("GET /api/auth/tenant/sessions"),
      api.call("GET /api/auth/tenant/me/identities"),
    ]),
  );
  const dialogs = useDialog(() => {
    account.reload();
    reloadMe();
  });
  return (
    <Page title="Your account" lead={`How you sign in to ${me.tenant?.name}, and where you are signed in.`}>
      <Loaded resource={account}>
        {([user, offered, passkeys, sessions, identities]) => (
          <>
            <Profile user={user} offered={offered} dialogs={dialogs} />
            <Authenticator user={user} dialogs={dialogs} />
            <Passkeys passkeys={passkeys} dialogs={dialogs} />
            <Identities user={user} identities={identities} offered={offered} dialogs={dialogs} />
            <Devices sessions={sessions} dialogs={dialogs} />
            <YourData mayDelete={offered.selfDeletion} dialogs={dialogs} />
          </>
        )}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
