import { useRef, useState } from "preact/hooks";
import type { Role, User } from "../../client/index.ts";
import { SYSTEM_ROLES } from "../../rules/roles.ts";
import { holds } from "../allowed.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { hasEmail } from "../format.ts";
import { useSession } from "../session.ts";
import { usePasswordMinLength } from "../sign-in/methods.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Checkbox, Group, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { draftsOf } from "../values/drafts.ts";
import { ValuesEditor } from "../values/editor.tsx";
import { type GrantRow, toRows } from "./grant-rows.ts";
import { Matrix } from "./matrix.tsx";
import { editedMetadata } from "./metadata.ts";
import { Flags, readPermissions } from "./permissions.tsx";
import { RoleSelect } from "./role-select.tsx";

const readUser = (rows: GrantRow[], entries: Entries) => ({
  name: entries.text("name"),
  email: entries.text("email") || undefined,
  role: entries.choice("role", SYSTEM_ROLES),
  permissions: readPermissions(rows, entries),
  isActive: entries.isChecked("isActive"),
});

export function UserEditor({ user, roles, dialogs }: { user?: User; roles: Role[]; dialogs: Dialogs }) {
  const { api, me } = useSession();
  const minLength = usePasswordMinLength(me.tenant?.slug);
  const [rows, setRows] = useState(() => toRows(user?.permissions.entities));
  const [metadata, setMetadata] = useState(() => draftsOf(user?.metadata ?? {}));
  const [isViewer, setIsViewer] = useState(user?.role === "viewer");
  /** So that saving again after a failed assignment does not create the user twice. */
  const savedId = useRef(user?.id);
  const sent = useRef<ReturnType<typeof readUser>>(undefined);
  /** Only a role whose box was clicked is assigned or taken away. Somebody else may have changed the others. */
  const clicked = useRef(new Set<string>());
  const assignable = holds(me, "canManageRoles") ? roles.filter((role) => !role.isSystem) : [];

  async function write(entries: Entries, initial: Entries): Promise<User> {
    const entered = readUser(rows, entries);
    const [id, password] = [savedId.current, entries.text("password")];
    const edited = await editedMetadata(api, metadata, user);
    if (!id) {
      const { isActive: _, email = "", ...fields } = entered;
      return api.call("POST /api/auth/tenant/users", { body: { ...fields, email, password, metadata: edited } });
    }
    const before = sent.current ?? readUser(toRows(user?.permissions.entities), initial);
    const body = { ...changedFrom(before, entered), password: password || undefined, metadata: edited };
    return isEmpty(body)
      ? api.call("GET /api/auth/tenant/users/{id}", { params: { id } })
      : api.call("PATCH /api/auth/tenant/users/{id}", { params: { id }, body });
  }

  async function save(entries: Entries, initial: Entries) {
    const saved = await write(entries, initial);
    savedId.current = saved.id;
    sent.current = readUser(rows, entries);

    const userId = saved.id;
    const had = saved.roles.map(({ id }) => id).filter((id) => clicked.current.has(id));
    const wanted = entries.all("roles").filter((id) => clicked.current.has(id));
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
                onChange={() => clicked.current.add(id)}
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
