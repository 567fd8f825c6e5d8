import type { ComponentChildren } from "preact";
import type { Identity, OwnUser, SignInMethods } from "../../client/index.ts";
import { holds } from "../allowed.ts";
import { formatDate } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { loadSettings } from "../settings/load.ts";
import { ProviderButtons, withButtons } from "../sign-in/providers.tsx";
import { NOT_A_RETURN_URL, PANEL_URL } from "../sign-in/trip.ts";
import type { Dialogs } from "../ui/dialog.tsx";
import { RowButton } from "../ui/page.tsx";
import { Badge, Loaded, Notice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";

export const IdentityTable = (props: { identities: Identity[]; actions?(identity: Identity): ComponentChildren }) => (
  <Table
    rows={props.identities}
    columns={{
      Provider: ({ name, provider }) => (
        <>
          {name} {provider === null && <Badge>No longer offered</Badge>}
        </>
      ),
      "Known as": ({ email, subject }) => (
        <>
          {email ?? subject}
          {email && <small>{subject}</small>}
        </>
      ),
      Linked: ({ createdAt }) => <span class="nowrap">{formatDate(createdAt)}</span>,
    }}
    actions={props.actions}
  />
);

function LinkAnother({ providers }: Pick<SignInMethods, "providers">) {
  const session = useSession();
  const { api, me } = session;
  // Whoever may not read the settings gets the same advice once they try.
  const mayReturn = useResource(
    async () => !holds(me, "canManageSettings") || (await loadSettings(session)).returnUrls.includes(PANEL_URL),
  );
  return (
    <Loaded resource={mayReturn}>
      {(mayReturn) =>
        mayReturn ? (
          <ProviderButtons purpose="link" client={api} tenant={me.tenant?.slug ?? ""} providers={providers} />
        ) : (
          <Notice tone="warning">{NOT_A_RETURN_URL}</Notice>
        )
      }
    </Loaded>
  );
}

interface Props {
  user: OwnUser;
  identities: Identity[];
  offered: SignInMethods;
  dialogs: Dialogs;
}

export function Identities({ user, identities, offered, dialogs }: Props) {
  const { api } = useSession();
  const providers = withButtons(offered);
  const isLastWayIn = ({ id }: Identity) =>
    user.methods.every((method) => method === "provider" || method === "totp") &&
    !identities.some((other) => other.id !== id && other.provider !== null);
  const remove = ({ id, name }: Identity) =>
    dialogs.confirm({
      title: `Remove ${name}?`,
      action: "Remove identity",
      warning: "It will no longer sign you in, and your other devices that used it are signed out.",
      done: "Identity removed",
      run: () => api.call("DELETE /api/auth/tenant/me/identities/{id}", { params: { id } }),
    });
  return (
    <section class="card">
      <h2>Linked identities</h2>
      <p class="muted">
        {providers.length + identities.length > 0
          ? "Your accounts elsewhere that sign you in here."
          : "Once an owner adds a provider, such as Google, you can link your account there and sign in with it."}
      </p>
      <IdentityTable
        identities={identities}
        actions={(identity) =>
          isLastWayIn(identity) ? (
            <Badge>Your last way in</Badge>
          ) : (
            <RowButton of={identity.name} onClick={() => remove(identity)}>
              Remove
            </RowButton>
          )
        }
      />
      {providers.length > 0 && <LinkAnother providers={providers} />}
    </section>
  );
}
