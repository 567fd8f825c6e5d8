import type { PlatformApi } from "../../client/index.ts";
import { columnOf } from "../../rules/matrix.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { ApiEditor } from "./api-editor.tsx";
import { PermissionSummary } from "./permissions.tsx";

const RolesOf = ({ of }: { of: PlatformApi }) => (
  <dl class="by-role">
    {of.roles.map((role) => (
      <div key={role}>
        <dt>{role}</dt>
        <dd>
          <PermissionSummary of={{ entities: columnOf(of.permissions, role) }} />
        </dd>
      </div>
    ))}
  </dl>
);

export function Apis() {
  const { api } = useSession();
  const apis = useResource(() => api.list("GET /api/apis"));
  const dialogs = useDialog(apis.reload);
  const edit = (of?: PlatformApi) => dialogs.open(<ApiEditor of={of} dialogs={dialogs} />);
  const remove = ({ id, name }: PlatformApi) =>
    dialogs.confirm({
      title: `Delete ${name}?`,
      action: "Delete API",
      warning: "All of its keys will be revoked. This cannot be undone.",
      done: "API deleted",
      run: () => api.call("DELETE /api/apis/{apiId}", { params: { apiId: id } }),
    });

  return (
    <Page
      title="Platform APIs"
      lead={
        <>
          Roles for outside partners. Each gets its own <a href="#/keys/platform">platform keys</a>.
        </>
      }
      actions={<CreateButton onClick={() => edit()}>Create API</CreateButton>}
    >
      <Loaded resource={apis}>
        {(apis) => (
          <Table
            rows={apis}
            columns={{
              API: ({ name, slug }) => (
                <>
                  {name}
                  <small class="mono">{slug}</small>
                </>
              ),
              Roles: (row) => <RolesOf of={row} />,
            }}
            actions={(row) => (
              <>
                <RowButton of={row.name} onClick={() => edit(row)}>
                  Edit
                </RowButton>
                <RowButton of={row.name} onClick={() => remove(row)}>
                  Delete
                </RowButton>
              </>
            )}
            empty={
              <Empty title="No platform APIs yet">Create one to give a partner limited access to your records.</Empty>
            }
          />
        )}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
