import { useState } from "preact/hooks";
import type { User } from "../../client/index.ts";
import { capitalise } from "../format.ts";
import { useResource, useSettled } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Ago } from "../ui/ago.tsx";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Pager, usePages } from "../ui/pages.tsx";
import { Search } from "../ui/search.tsx";
import { Badge, Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { InviteForm } from "./invitations.tsx";
import { UserDetails } from "./user-details.tsx";
import { UserEditor } from "./user-editor.tsx";

export function Users() {
  const { api, me } = useSession();
  const [typed, setTyped] = useState("");
  const search = useSettled(typed.trim());
  const people = usePages(
    (cursor) => api.page("GET /api/auth/tenant/users", { query: { search, limit: 50, cursor } }),
    search,
  );
  const roles = useResource(() => api.list("GET /api/roles"));
  const dialogs = useDialog(people.reload);
  const edit = (user?: User) => dialogs.open(<UserEditor user={user} roles={roles.data ?? []} dialogs={dialogs} />);
  const mayManage = (user: User) => user.role !== "owner" || me.role === "owner";
  const show = (user: User) => dialogs.open(<UserDetails user={user} mayManage={mayManage(user)} dialogs={dialogs} />);
  const remove = ({ id, name }: User) =>
    dialogs.confirm({
      title: `Delete ${name}?`,
      action: "Delete user",
      warning: "They will be signed out everywhere. This cannot be undone.",
      done: "User deleted",
      run: () => api.call("DELETE /api/auth/tenant/users/{id}", { params: { id } }),
    });

  return (
    <Page
      title="Users"
      lead="People who sign in with a password, a mailed code or a passkey."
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
      <Search label="Search users" by="name, email or id" value={typed} onInput={setTyped} />
      <Loaded resource={roles.data ? people : { ...roles, data: undefined }}>
        {({ items: users }) => (
          <Table
            rows={users}
            columns={{
              User: ({ name, email }) => (
                <>
                  {name}
                  <small>{email}</small>
                </>
              ),
              Role: ({ role }) => capitalise(role),
              "Assigned roles": ({ roles }) =>
                roles.map(({ name }) => name).join(", ") || <span class="muted">None</span>,
              "Last login": ({ lastLogin }) => <Ago time={lastLogin} otherwise="Never" />,
              Status: ({ isActive }) => (
                <Badge tone={isActive ? "good" : "plain"}>{isActive ? "Active" : "Inactive"}</Badge>
              ),
            }}
            actions={(user) => (
              <>
                <RowButton of={user.email} onClick={() => show(user)}>
                  Details
                </RowButton>
                {mayManage(user) && (
                  <>
                    <RowButton of={user.email} onClick={() => edit(user)}>
                      Edit
                    </RowButton>
                    <RowButton of={user.email} onClick={() => remove(user)}>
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
      {dialogs.dialog}
    </Page>
  );
}
