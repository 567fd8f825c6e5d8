import { useState } from "preact/hooks";
import { type Flag, type Grant, grantsIn, type Permissions } from "../../rules/permissions.ts";
import { Checkbox, Group } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { Badge } from "../ui/states.tsx";
import { type GrantRow, toEntities } from "./grant-rows.ts";
import { Unused } from "./unused.tsx";

const FLAGS: [Flag, string][] = [
  ["canManageUsers", "Manage users"],
  ["canManageRoles", "Manage roles"],
  ["canManageSettings", "Manage settings"],
];

export function Flags({ initial, isViewer }: { initial?: Permissions; isViewer?: boolean }) {
  const [isSet, setIsSet] = useState<Partial<Record<Flag, boolean>>>(initial ?? {});
  if (isViewer) {
    const kept = FLAGS.filter(([flag]) => isSet[flag]);
    return (
      <>
        {kept.map(([flag]) => (
          <input key={flag} type="hidden" name={flag} />
        ))}
        <Unused names={kept.map(([, label]) => label.toLowerCase())} onRemove={() => setIsSet({})} />
      </>
    );
  }
  return (
    <Group legend="Management">
      <div class="inline">
        {FLAGS.map(([flag, label]) => (
          <Checkbox
            key={flag}
            label={label}
            name={flag}
            initial={isSet[flag]}
            onChange={(isChecked) => setIsSet({ ...isSet, [flag]: isChecked })}
          />
        ))}
      </div>
    </Group>
  );
}

export const readPermissions = (rows: GrantRow[], entries: Entries): Permissions => ({
  entities: toEntities(rows),
  ...Object.fromEntries(FLAGS.filter(([flag]) => entries.isChecked(flag)).map(([flag]) => [flag, true])),
});

const GrantSummary = ({ entity, actions, rowFilter, fields, excludeFields }: Grant & { entity: string }) => (
  <li>
    {entity === "*" ? "Every entity" : entity} <span class="muted">{actions.join(", ") || "nothing"}</span>{" "}
    {rowFilter && (
      <Badge>
        where <code>{rowFilter}</code>
      </Badge>
    )}{" "}
    {excludeFields?.length ? <Badge>hides {excludeFields.join(", ")}</Badge> : null}{" "}
    {fields && <Badge>only {fields.join(", ") || "id"}</Badge>}
  </li>
);

export function PermissionSummary({ of }: { of: Permissions }) {
  const flags = FLAGS.filter(([flag]) => of[flag]).map(([, label]) => label);
  const grants = Object.entries(of.entities);
  if (grants.length + flags.length === 0) return <span class="muted">Nothing</span>;
  return (
    <ul class="summary">
      {grants.flatMap(([entity, written]) =>
        grantsIn(written).map((grant, index) => <GrantSummary key={`${entity} ${index}`} entity={entity} {...grant} />),
      )}
      {flags.length > 0 && <li class="muted">{flags.join(" · ")}</li>}
    </ul>
  );
}
