import { useState } from "preact/hooks";
import type { Role } from "../../client/index.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog, useDialog } from "../ui/dialog.tsx";
import { Group, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Badge, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { blankRow, type GrantRow, toRows } from "./grant-rows.ts";
import { Matrix } from "./matrix.tsx";
import { Flags, PermissionSummary, readPermissions } from "./permissions.tsx";

const readRole = (rows: GrantRow[], entries: Entries) => ({
  name: entries.text("name"),
  description: entries.text("description").trim() || null,
  permissions: readPermissions(rows, entries),
});

function RoleEditor({ role, dialogs }: { role?: Role; dialogs: Dialogs }) {
  const { api } = useSession();
  const [rows, setRows] = useState(() => (role ? toRows(role.permissions.entities) : [blankRow()]));

  async function save(entries: Entries, initial: Entries) {
    const entered = readRole(rows, entries);
    if (role) {
      const body = changedFrom(readRole(toRows(role.permissions.entities), initial), entered);
      if (!isEmpty(body)) await api.call("PUT /api/roles/{id}", { params: role, body });
    } else await api.call("POST /api/roles", { body: entered });
    dialogs.finish("Role saved");
  }

  return (
    <FormDialog
      isWide
      title={role ? `Edit ${role.name}` : "Create role"}
      submit="Save role"
      onClose={dialogs.close}
      onSubmit={save}
    >
      <div class="pair">
        <Input label="Name" name="name" initial={role?.name} required />
        <Input label="Description" name="description" initial={role?.description} placeholder="Optional" />
      </div>
      <Group legend="Permissions">
        <Matrix rows={rows} onChange={setRows} />
      </Group>
      <Flags initial={role?.permissions} />
    </FormDialog>
  );
}

export function Roles() {
  const { api } = useSession();
  const roles = useResource(() => api.list("GET /api/roles"));
  const dialogs = useDialog(roles.reload);
  const edit = (role?: Role) => dialogs.open(<RoleEditor role={role} dialogs={dialogs} />);
  const remove = ({ id, name }: Role) =>
    dialogs.confirm({
      title: `Delete ${name}?`,
      action: "Delete role",
      warning: "Users who have this role will lose it. This cannot be undone.",
      done: "Role deleted",
      run: () => api.call("DELETE /api/roles/{id}", { params: { id } }),
    });

  return (
    <Page
      title="Roles"
      lead="What a public key or a user may do, with which rows and which fields."
      actions={<CreateButton onClick={() => edit()}>Create role</CreateButton>}
    >
      <Loaded resource={roles}>
        {(roles) => (
          <Table
            rows={roles.toSorted((a, b) => Number(a.isSystem) - Number(b.isSystem))}
            columns={{
              Role: (role) => (
                <>
                  {role.name} {role.isSystem && <Badge>System</Badge>}
                  {role.description && <small>{role.description}</small>}
                </>
              ),
              Permissions: (role) => <PermissionSummary of={role.permissions} />,
            }}
            actions={(role) =>
              !role.isSystem && (
                <>
                  <RowButton of={role.name} onClick={() => edit(role)}>
                    Edit
                  </RowButton>
                  <RowButton of={role.name} onClick={() => remove(role)}>
                    Delete
                  </RowButton>
                </>
              )
            }
          />
        )}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
