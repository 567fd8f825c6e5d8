import { useState } from "preact/hooks";
import type { PlatformApi } from "../../client/index.ts";
import { columnOf } from "../../rules/matrix.ts";
import type { Entities } from "../../rules/permissions.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { Icon } from "../ui/icon.tsx";
import { Notice } from "../ui/states.tsx";
import { blankRow, type GrantRow, toEntities, toRows } from "./grant-rows.ts";
import { Matrix } from "./matrix.tsx";

interface RoleDraft {
  key: number;
  name: string;
  rows: GrantRow[];
}

function toMatrix(drafts: RoleDraft[]): PlatformApi["permissions"] {
  const matrix = new Map<string, Entities>();
  for (const { name, rows } of drafts) {
    for (const [entity, grant] of Object.entries(toEntities(rows))) {
      matrix.set(entity, { ...matrix.get(entity), [name.trim()]: grant });
    }
  }
  return Object.fromEntries(matrix);
}

const draft = (name: string, rows = [blankRow()]): RoleDraft => ({ key: Math.random(), name, rows });

export function ApiEditor({ of, dialogs }: { of?: PlatformApi; dialogs: Dialogs }) {
  const { api } = useSession();
  const [firstDrafts] = useState(
    () => of?.roles.map((role) => draft(role, toRows(columnOf(of.permissions, role)))) ?? [draft("viewer")],
  );
  const [drafts, setDrafts] = useState(firstDrafts);
  const change = (changed: RoleDraft) =>
    setDrafts(drafts.map((other) => (other.key === changed.key ? changed : other)));
  const roles = drafts.map(({ name }) => name.trim());
  const dropped = of?.roles.filter((role) => !roles.includes(role)) ?? [];

  async function save(entries: Entries) {
    if (new Set(roles).size < roles.length) throw new Error("Two roles have the same name. Rename one.");
    const body = { name: entries.text("name"), slug: entries.text("slug"), roles, permissions: toMatrix(drafts) };
    if (of) {
      const changes = changedFrom({ ...of, permissions: toMatrix(firstDrafts) }, body);
      if (!isEmpty(changes)) await api.call("PUT /api/apis/{apiId}", { params: { apiId: of.id }, body: changes });
    } else await api.call("POST /api/apis", { body });
    dialogs.finish("API saved");
  }

  return (
    <FormDialog
      isWide
      title={of ? `Edit ${of.name}` : "Create platform API"}
      submit="Save API"
      onClose={dialogs.close}
      onSubmit={save}
    >
      <div class="pair">
        <Input label="Name" name="name" initial={of?.name} required />
        <Input label="Slug" name="slug" initial={of?.slug} placeholder="partner-crm" required />
      </div>
      {drafts.map((role) => (
        <section key={role.key} class="api-role">
          <header class="card-head">
            <label>
              Role
              <input
                required
                value={role.name}
                onInput={(event) => change({ ...role, name: event.currentTarget.value })}
              />
            </label>
            <button type="button" class="quiet" onClick={() => setDrafts(drafts.filter((other) => other !== role))}>
              Remove role
            </button>
          </header>
          <Matrix
            allowsEveryEntity
            holder={{ isMachine: true }}
            rows={role.rows}
            onChange={(rows) => change({ ...role, rows })}
          />
        </section>
      ))}
      <div>
        <button type="button" onClick={() => setDrafts([...drafts, draft("")])}>
          <Icon name="plus" />
          Add role
        </button>
      </div>
      {dropped.length > 0 && <Notice tone="warning">Saving revokes every key of: {dropped.join(", ")}.</Notice>}
    </FormDialog>
  );
}
