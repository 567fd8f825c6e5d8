import { useRef, useState } from "preact/hooks";
import { capitalise } from "../format.ts";
import { useSession } from "../session.ts";
import type { Role, User } from "../types.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Checkbox, Group, Input, Select } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { toRows } from "./grant-rows.ts";
import { Matrix } from "./matrix.tsx";
import { Flags, readPermissions } from "./permissions.tsx";

export const USERS = "/api/auth/tenant/users";

export function UserEditor({ user, roles, dialogs }: { user?: User; roles: Role[]; dialogs: Dialogs }) {
  const { api, me } = useSession();
  const [rows, setRows] = useState(() => toRows(user?.permissions.entities));
  /** So that saving again after a failed assignment does not create the user twice. */
  const savedId = useRef(user?.id);
  const assignable = roles.filter((role) => !role.isSystem);
  const systemRoles = ["viewer", "member", "admin", ...(me.role === "owner" ? ["owner"] : [])];

  async function save(entries: Entries) {
    const body = {
      name: entries.text("name"),
      email: entries.text("email"),
      role: entries.text("role"),
      password: entries.text("password") || undefined,
      permissions: readPermissions(rows, entries),
      isActive: user && entries.isChecked("isActive"),
    };
    const saved = await api.send<User>(savedId.current ? "PATCH" : "POST", `${USERS}/${savedId.current ?? ""}`, body);
    savedId.current = saved.id;

    const path = `/api/roles/users/${saved.id}/roles`;
    const [had, wanted] = [saved.roles.map(({ id }) => id), entries.all("roles")];
    await Promise.all([
      ...wanted.filter((id) => !had.includes(id)).map((roleId) => api.send("POST", path, { roleId })),
      ...had.filter((id) => !wanted.includes(id)).map((id) => api.send("DELETE", `${path}/${id}`)),
    ]);
    dialogs.finish("User saved");
  }

  return (
    <FormDialog
      isWide
      title={user ? `Edit ${user.name}` : "Create user"}
      submit="Save user"
      onClose={dialogs.close}
      onSubmit={save}
    >
      <div class="pair">
        <Input label="Name" name="name" initial={user?.name} required />
        <Input label="Email" name="email" inputMode="email" initial={user?.email} required />
        <Select
          label="Role"
          name="role"
          hint="Owners and admins may do everything. A viewer only ever reads."
          initial={user?.role ?? "member"}
          options={systemRoles.map((role) => [role, capitalise(role)])}
        />
        <Input
          label={user ? "New password" : "Password"}
          name="password"
          type="password"
          autocomplete="new-password"
          hint={user ? "Leave empty to keep it. A new one signs the user out." : "At least 8 characters."}
          required={!user}
        />
      </div>
      {assignable.length > 0 && (
        <Group legend="Assigned roles">
          <div class="inline">
            {assignable.map(({ id, name }) => (
              <Checkbox
                key={id}
                label={name}
                name="roles"
                value={id}
                initial={user?.roles.some((role) => role.id === id)}
              />
            ))}
          </div>
        </Group>
      )}
      <Group legend="Own permissions">
        <Matrix rows={rows} onChange={setRows} />
      </Group>
      <Flags initial={user?.permissions} />
      {user && (
        <Checkbox label="Active" name="isActive" hint="An inactive user cannot log in." initial={user.isActive} />
      )}
    </FormDialog>
  );
}
