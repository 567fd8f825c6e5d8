import type { Output } from "../../client/index.ts";
import { formatDate } from "../format.ts";
import { useSession } from "../session.ts";
import { addPasskey, NoPasskeysHere, passkeysWorkHere } from "../sign-in/passkeys.tsx";
import { Ago } from "../ui/ago.tsx";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { RowButton } from "../ui/page.tsx";
import { Table } from "../ui/table.tsx";

type Passkey = Output<"GET /api/auth/tenant/me/passkeys">[number];

export function AddPasskey({ dialogs }: { dialogs: Dialogs }) {
  const { api } = useSession();
  async function add({ text }: Entries) {
    await addPasskey(api, text("name").trim() || undefined);
    dialogs.finish("Passkey added");
  }
  return (
    <FormDialog title="Add a passkey" submit="Create passkey" onClose={dialogs.close} onSubmit={add}>
      <Input label="Name" name="name" placeholder="Work laptop" hint="Optional. It tells your passkeys apart." />
    </FormDialog>
  );
}

export function Passkeys({ passkeys, dialogs }: { passkeys: Passkey[]; dialogs: Dialogs }) {
  const { api, me } = useSession();
  const remove = ({ id, name }: Passkey) =>
    dialogs.confirm({
      title: `Remove ${name}?`,
      action: "Remove passkey",
      warning: "It will no longer sign you in. Your device keeps its copy until you delete it there.",
      done: "Passkey removed",
      run: () => api.call("DELETE /api/auth/tenant/me/passkeys/{id}", { params: { id } }),
    });
  return (
    <section class="card">
      <div class="card-head">
        <h2>Passkeys</h2>
        {passkeysWorkHere && (
          <button type="button" onClick={() => dialogs.open(<AddPasskey dialogs={dialogs} />)}>
            Add a passkey
          </button>
        )}
      </div>
      <p class="muted">Sign in with your fingerprint, face or PIN alone. Each works on the domain where it was made.</p>
      {!passkeysWorkHere && <NoPasskeysHere tenant={me.tenant?.slug} />}
      <Table
        rows={passkeys}
        columns={{
          Name: ({ name }) => name,
          Domain: ({ domain }) => domain,
          Added: ({ createdAt }) => formatDate(createdAt),
          "Last used": ({ lastUsedAt }) => <Ago time={lastUsedAt} otherwise="Never" />,
        }}
        actions={(passkey) => (
          <RowButton of={passkey.name} onClick={() => remove(passkey)}>
            Remove
          </RowButton>
        )}
      />
    </section>
  );
}
