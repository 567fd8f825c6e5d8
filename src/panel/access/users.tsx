import { useState } from "preact/hooks";
import type { User } from "../../client/index.ts";
import { ranksWith } from "../allowed.ts";
import { capitalise, formatEmail, hasEmail } from "../format.ts";
import { useResource, useSettled } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Ago } from "../ui/ago.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { Checkbox } from "../ui/fields.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Pager, usePages } from "../ui/pages.tsx";
import { Search } from "../ui/search.tsx";
import { Badge, Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { GuestEditor } from "./guest-editor.tsx";
import { InviteForm } from "./invitations.tsx";
import { DeleteUser } from "./user-data.tsx";
import { UserDetails } from "./user-details.tsx";
import { UserEditor } from "./user-editor.tsx";

/** Tells rows apart for a screen reader, since guests share one name. */
const labelOf = ({ id, name, email }: User) => (hasEmail(email) ? email : `${name} ${id.slice(0, 8)}`);

export function Users() {
  const { api, me } = useSession();
  const [typed, setTyped] = useState("");
  const search = useSettled(typed.trim());
  const [showsGuests, setShowsGuests] = useState(false);
  const includeGuests = showsGuests ? "true" : undefined;
  const people = usePages(
    (cursor) => api.page("GET /api/auth/tenant/users", { query: { search, includeGuests, limit: 50, cursor } }),
    `${showsGuests} ${search}`,
  );
  const roles = useResource(() => api.list("GET /api/roles"));
  const dialogs = useDialog(people.reload);
  const edit = (user?: User) =>
    dialogs.open(
      user?.isGuest ? (
        <GuestEditor guest={user} dialogs={dialogs} />
      ) : (
        <UserEditor user={user} roles={roles.data ?? []} dialogs={dialogs} />
      ),
    );
  const mayManage = (user: User) => ranksWith(me, user.role);
  const show = (user: User) => dialogs.open(<UserDetails user={user} mayManage={mayManage(user)} dialogs={dialogs} />);
  const remove = (user: User) => dialogs.open(<DeleteUser user={user} dialogs={dialogs} />);

  return (
    <Page
      title="Users"
      lead="People who sign in with a password, a mailed code, a passkey or a provider."
      actions={
        roles.data && (
          <>
            <button type="button" onClick={() => dialogs.open(<InviteForm dialogs={dialogs} />)}>
              Invite
            </button>
            <CreateButton onClick={() => edit()}>Create user</CreateButton>
          </>
        )
      }
    >
      <div class="filters">
        <Search label="Search users" by="name, email or id" value={typed} onInput={setTyped} />
        <Checkbox label="Show guests" name="showsGuests" onChange={setShowsGuests} />
      </div>
      <Loaded resource={roles.data ? people : { ...roles, data: undefined }}>
        {({ items: users }) => (
          <Table
            rows={users}
            columns={{
              User: ({ name, email }) => (
                <>
                  {name}
                  <small>{formatEmail(email)}</small>
                </>
              ),
              Role: ({ role, isGuest }) => (isGuest ? <Badge tone="warning">Guest</Badge> : capitalise(role)),
              "Custom roles": ({ roles }) =>
                roles.map(({ name }) => name).join(", ") || <span class="muted">None</span>,
              "Last sign-in": ({ lastLogin }) => <Ago time={lastLogin} otherwise="Never" />,
              Status: ({ isActive }) => (
                <Badge tone={isActive ? "good" : "plain"}>{isActive ? "Active" : "Inactive"}</Badge>
              ),
            }}
            actions={(user) => (
              <>
                <RowButton of={labelOf(user)} onClick={() => show(user)}>
                  Details
                </RowButton>
                {mayManage(user) && (
                  <>
                    <RowButton of={labelOf(user)} onClick={() => edit(user)}>
                      Edit
                    </RowButton>
                    <RowButton of={labelOf(user)} onClick={() => remove(user)}>
                      Delete
                    </RowButton>
                  </>
                )}
              </>
            )}
            empty={
              search || people.back ? (
                <Empty title="Nothing matches">
                  Try a part of a name or an email, or at least the first 8 characters of an id.
                </Empty>
              ) : (
                <Empty title="No users yet">Create an owner, so that you can sign in here with a password.</Empty>
              )
            }
          />
        )}
      </Loaded>
      <Pager of={people} back="Previous" forward="Next" />
      <p class="muted">
        Do you have users elsewhere? An owner brings them in, with their passwords, by{" "}
        <code>fyso-gateway import-users FILE</code>. It reads exports from Supabase, Clerk and WordPress.
      </p>
      {dialogs.dialog}
    </Page>
  );
}
