import type { Tenant } from "../../client/index.ts";
import { formatDate } from "../format.ts";
import { useResource } from "../hooks.ts";
import { Issued } from "../keys/issued.tsx";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog, useDialog } from "../ui/dialog.tsx";
import { Checkbox, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Badge, Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Domains } from "./domains.tsx";

function CreateTenant({ dialogs }: { dialogs: Dialogs }) {
  const { api } = useSession();
  async function create({ text }: Entries) {
    const owner = { email: text("email"), password: text("password"), name: text("ownerName") };
    const body = {
      name: text("name"),
      slug: text("slug"),
      owner: Object.values(owner).some(Boolean) ? owner : undefined,
    };
    const { apiKey } = await api.call("POST /api/auth/tenants", { body });
    dialogs.finish("Tenant created", <Issued issued={{ key: apiKey }} onClose={dialogs.close} />);
  }
  return (
    <FormDialog title="Create tenant" submit="Create" onClose={dialogs.close} onSubmit={create}>
      <div class="pair">
        <Input label="Name" name="name" required />
        <Input label="Slug" name="slug" hint="Its subdomain. It cannot change." required />
      </div>
      <h3>First owner (optional)</h3>
      <Input label="Owner's name" name="ownerName" />
      <div class="pair">
        <Input label="Owner's email" name="email" inputMode="email" />
        <Input label="Owner's password" name="password" type="password" autocomplete="new-password" />
      </div>
    </FormDialog>
  );
}

function EditTenant({ tenant, dialogs }: { tenant: Tenant; dialogs: Dialogs }) {
  const { api } = useSession();
  async function save({ text, isChecked }: Entries) {
    const body = { name: text("name"), isActive: !isChecked("isSuspended") };
    await api.call("PATCH /api/auth/tenants/{id}", { params: tenant, body });
    dialogs.finish("Tenant saved");
  }
  return (
    <FormDialog title={`Edit ${tenant.name}`} submit="Save" onClose={dialogs.close} onSubmit={save}>
      <Input label="Name" name="name" initial={tenant.name} required />
      <Checkbox
        label="Suspended"
        name="isSuspended"
        hint="All of its keys and tokens are refused. Its data stays."
        initial={!tenant.isActive}
      />
    </FormDialog>
  );
}

export function Tenants() {
  const { api, openTenant } = useSession();
  const tenants = useResource(() => api.list("GET /api/auth/tenants"));
  const dialogs = useDialog(tenants.reload);
  return (
    <Page
      title="Tenants"
      lead="Open a tenant to manage it as its owner."
      actions={
        <CreateButton onClick={() => dialogs.open(<CreateTenant dialogs={dialogs} />)}>Create tenant</CreateButton>
      }
    >
      <Loaded resource={tenants}>
        {(tenants) => (
          <Table
            rows={tenants}
            columns={{
              Tenant: ({ name, slug }) => (
                <>
                  {name}
                  <small class="mono">{slug}</small>
                </>
              ),
              Created: ({ createdAt }) => formatDate(createdAt),
              Status: ({ isActive }) => (
                <Badge tone={isActive ? "good" : "bad"}>{isActive ? "Active" : "Suspended"}</Badge>
              ),
            }}
            actions={(tenant) => (
              <>
                <RowButton of={tenant.slug} onClick={() => openTenant(tenant.slug)}>
                  Open
                </RowButton>
                <RowButton
                  of={tenant.slug}
                  onClick={() => dialogs.open(<Domains tenant={tenant} onClose={dialogs.close} />)}
                >
                  Domains
                </RowButton>
                <RowButton
                  of={tenant.slug}
                  onClick={() => dialogs.open(<EditTenant tenant={tenant} dialogs={dialogs} />)}
                >
                  Edit
                </RowButton>
              </>
            )}
            empty={<Empty title="No tenants yet">Create the first one to get its API key.</Empty>}
          />
        )}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
