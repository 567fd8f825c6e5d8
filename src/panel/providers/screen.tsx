import type { Provider } from "../../client/index.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { loadSettings } from "../settings/load.ts";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { ProviderDetails } from "./details.tsx";
import { ProviderEditor } from "./editor.tsx";
import { KINDS } from "./kinds.ts";
import { ReturnUrls } from "./return-urls.tsx";

export function Providers() {
  const session = useSession();
  const { api } = session;
  const loaded = useResource(async () => {
    const [providers, roles, settings] = await Promise.all([
      api.list("GET /api/auth/providers"),
      api.list("GET /api/roles"),
      loadSettings(session),
    ]);
    return { providers, roles, settings };
  });
  const { data } = loaded;
  const dialogs = useDialog(loaded.reload);
  const edit = (provider?: Provider) =>
    data && dialogs.open(<ProviderEditor {...{ provider, dialogs }} roles={data.roles} settings={data.settings} />);
  const show = (provider: Provider) => dialogs.open(<ProviderDetails provider={provider} onClose={dialogs.close} />);
  const remove = ({ id, name }: Provider) =>
    dialogs.confirm({
      title: `Delete ${name}?`,
      action: "Delete provider",
      warning:
        "Everybody who came this way is signed out, you too if you did. Their accounts stay, but whoever has no other way to sign in is locked out.",
      done: "Provider deleted",
      run: () => api.call("DELETE /api/auth/providers/{slug}", { params: { slug: id } }),
    });

  return (
    <Page
      title="Providers"
      lead="Let people sign in with an account that they already have."
      actions={data && <CreateButton onClick={() => edit()}>Add provider</CreateButton>}
    >
      <Loaded resource={loaded}>
        {({ providers, roles, settings }) => (
          <>
            <Table
              rows={providers}
              columns={{
                Provider: ({ name, slug }) => (
                  <>
                    {name}
                    <small>{slug}</small>
                  </>
                ),
                Kind: ({ kind, issuer }) => (
                  <>
                    {KINDS[kind].label}
                    {issuer && <small>{issuer}</small>}
                  </>
                ),
                Newcomers: ({ roleId }) =>
                  roles.find(({ id }) => id === roleId)?.name ?? (
                    <span class="muted">{settings.selfRegistrationEnabled ? "Register as usual" : "Refused"}</span>
                  ),
              }}
              actions={(provider) => (
                <>
                  <RowButton of={provider.slug} onClick={() => show(provider)}>
                    Set up and test
                  </RowButton>
                  <RowButton of={provider.slug} onClick={() => edit(provider)}>
                    Edit
                  </RowButton>
                  <RowButton of={provider.slug} onClick={() => remove(provider)}>
                    Delete
                  </RowButton>
                </>
              )}
              empty={
                <Empty title="No providers yet">
                  Add Google, Apple, Microsoft, GitHub, any OpenID provider, or the issuer of your app's tokens.
                </Empty>
              }
            />
            <ReturnUrls saved={settings.returnUrls} onSaved={() => dialogs.finish("Return URLs saved")} />
          </>
        )}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
