import { useState } from "preact/hooks";
import type { Tenant } from "../../client/index.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { Issued } from "../keys/issued.tsx";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog, useDialog } from "../ui/dialog.tsx";
import { Checkbox, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Pager } from "../ui/pages.tsx";
import { Search } from "../ui/search.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { COLUMNS } from "./columns.tsx";
import { Domains } from "./domains.tsx";
import { useTenants } from "./list.ts";
import { DeleteTenant, useDeletionWatch } from "./removal.tsx";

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
    const body = changedFrom(tenant, { name: text("name"), isActive: !isChecked("isSuspended") });
    if (!isEmpty(body)) await api.call("PATCH /api/auth/tenants/{id}", { params: tenant, body });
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
  // The tenant that is open may be the one that is being deleted.
  const operator = api.with({ tenant: undefined });
  const [search, setSearch] = useState("");
  const tenants = useTenants(operator, search);
  useDeletionWatch(operator, tenants.data?.items ?? [], tenants.reload);
  const dialogs = useDialog(tenants.reload);

  function actionsOn(tenant: Tenant) {
    if (tenant.deletingSince) return null;
    const dialogFor = {
      Domains: (
        <Domains
          tenant={tenant}
          onClose={() => {
            dialogs.close();
            tenants.reload();
          }}
        />
      ),
      Edit: <EditTenant tenant={tenant} dialogs={dialogs} />,
      ...(!tenant.isActive && { Delete: <DeleteTenant operator={operator} tenant={tenant} dialogs={dialogs} /> }),
    };
    return (
      <div class="tenant-actions">
        <RowButton of={tenant.slug} onClick={() => openTenant(tenant.slug)}>
          Open
        </RowButton>
        {Object.entries(dialogFor).map(([label, dialog]) => (
          <RowButton key={label} of={tenant.slug} onClick={() => dialogs.open(dialog)}>
            {label}
          </RowButton>
        ))}
      </div>
    );
  }

  return (
    <Page
      title="Tenants"
      lead="Open a tenant to manage it as its owner. To delete one, first suspend it under Edit."
      actions={
        <CreateButton onClick={() => dialogs.open(<CreateTenant dialogs={dialogs} />)}>Create tenant</CreateButton>
      }
    >
      <div class="filters">
        <Search label="Search tenants" by="name, slug, domain or owner" value={search} onInput={setSearch} />
      </div>
      <Loaded resource={tenants}>
        {({ items }) => (
          <Table
            rows={items}
            columns={COLUMNS}
            actions={actionsOn}
            empty={
              search || tenants.back ? (
                <Empty title="Nothing matches">Try a part of a name, a slug, a domain or an owner's email.</Empty>
              ) : (
                <Empty title="No tenants yet">Create the first one to get its API key.</Empty>
              )
            }
          />
        )}
      </Loaded>
      <Pager of={tenants} back="Previous" forward="Next" />
      {dialogs.dialog}
    </Page>
  );
}
