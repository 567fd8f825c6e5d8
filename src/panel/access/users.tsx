import type { User } from "../../client/index.ts";
import { capitalise } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Badge, Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { UserEditor } from "./user-editor.tsx";

export function Users() {
  const { api, me } = useSession();
  const people = useResource(() => Promise.all([api.list("GET /api/auth/tenant/users"), api.list("GET /api/roles")]));
  const dialogs = useDialog(people.reload);
  const edit = (user?: User) =>
    dialogs.open(<UserEditor user={user} roles={people.data?.[1] ?? []} dialogs={dialogs} />);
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
      lead="People who log in with an email and a password."
      actions={people.data && <CreateButton onClick={() => edit()}>Create user</CreateButton>}
    >
      <Loaded resource={people}>
        {([users]) => (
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
              Status: ({ isActive }) => (
                <Badge tone={isActive ? "good" : "plain"}>{isActive ? "Active" : "Inactive"}</Badge>
              ),
            }}
            actions={(user) =>
              (user.role !== "owner" || me.role === "owner") && (
                <>
                  <RowButton of={user.email} onClick={() => edit(user)}>
                    Edit
                  </RowButton>
                  <RowButton of={user.email} onClick={() => remove(user)}>
                    Delete
                  </RowButton>
                </>
              )
            }
            empty={<Empty title="No users yet">Create an owner, so that you can sign in here with a password.</Empty>}
          />
        )}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
