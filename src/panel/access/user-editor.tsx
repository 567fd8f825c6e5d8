import { useRef, useState } from "preact/hooks";
import type { Role, User } from "../../client/index.ts";
import { SYSTEM_ROLES } from "../../rules/roles.ts";
import { holds } from "../allowed.ts";
import { hasEmail } from "../format.ts";
import { useSession } from "../session.ts";
import { usePasswordMinLength } from "../sign-in/methods.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Checkbox, Group, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { draftsOf } from "../values/drafts.ts";
import { ValuesEditor } from "../values/editor.tsx";
import { toRows } from "./grant-rows.ts";
import { Matrix } from "./matrix.tsx";
import { editedMetadata } from "./metadata.ts";
import { Flags, readPermissions } from "./permissions.tsx";
import { RoleSelect } from "./role-select.tsx";

export function UserEditor({ user, roles, dialogs }: { user?: User; roles: Role[]; dialogs: Dialogs }) {
  const { api, me } = useSession();
  const minLength = usePasswordMinLength(me.tenant?.slug);
  const [rows, setRows] = useState(() => toRows(user?.permissions.entities));
  const [metadata, setMetadata] = useState(() => draftsOf(user?.metadata ?? {}));
  const [isViewer, setIsViewer] = useState(user?.role === "viewer");
  /** So that saving again after a failed assignment does not create the user twice. */
  const savedId = useRef(user?.id);
  const mayAssign = holds(me, "canManageRoles");
  const assignable = mayAssign ? roles.filter((role) => !role.isSystem) : [];

  async function save(entries: Entries) {
    const [email, password] = [entries.text("email"), entries.text("password")];
    const fields = {
      name: entries.text("name"),
      role: entries.choice("role", SYSTEM_ROLES),
      permissions: readPermissions(rows, entries),
      metadata: await editedMetadata(api, metadata, user),
    };
    const saved = await (savedId.current
      ? api.call("PATCH /api/auth/tenant/users/{id}", {
          params: { id: savedId.current },
          body: {
            ...fields,
            email: email || undefined,
            password: password || undefined,
            isActive: user && entries.isChecked("isActive"),
          },
        })
      : api.call("POST /api/auth/tenant/users", { body: { ...fields, email, password } }));
    savedId.current = saved.id;

    const userId = saved.id;
    const had = saved.roles.map(({ id }) => id);
    const wanted = mayAssign ? entries.all("roles") : had;
    const assign = (roleId: string) =>
      api.call("POST /api/roles/users/{userId}/roles", { params: { userId }, body: { roleId } });
    const unassign = (roleId: string) =>
      api.call("DELETE /api/roles/users/{userId}/roles/{roleId}", { params: { userId, roleId } });
    await Promise.all([
      ...wanted.filter((id) => !had.includes(id)).map(assign),
      ...had.filter((id) => !wanted.includes(id)).map(unassign),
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
        <Input
          label="Email"
          name="email"
          inputMode="email"
          {...(user && !hasEmail(user.email)
            ? { placeholder: "no email address" }
            : { initial: user?.email, required: true })}
        />
        <RoleSelect initial={user?.role} onChange={(role) => setIsViewer(role === "viewer")} />
        <Input
          label={user ? "New password" : "Password"}
          name="password"
          type="password"
          autocomplete="new-password"
          hint={`At least ${minLength} characters.${user ? " Leave empty to keep it. A new one signs the user out." : ""}`}
          minLength={minLength}
          required={!user}
        />
      </div>
      {assignable.length > 0 && (
        <Group legend="Custom roles">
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
      <Group legend="Metadata">
        <ValuesEditor
          drafts={metadata}
          onChange={setMetadata}
          hint="A row rule reads a field as $currentUser.metadata.<name>. The text 7 is not the number 7."
        />
      </Group>
      <Group legend="Own permissions">
        <Matrix holder={{ isViewer, userId: user?.id }} rows={rows} onChange={setRows} />
      </Group>
      <Flags initial={user?.permissions} isViewer={isViewer} />
      {user && (
        <Checkbox label="Active" name="isActive" hint="An inactive user cannot sign in." initial={user.isActive} />
      )}
    </FormDialog>
  );
}
