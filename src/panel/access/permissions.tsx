import type { Flag, Grant, Permissions } from "../../rules/permissions.ts";
import { grantsIn } from "../../rules/permissions.ts";
import { Checkbox, Group } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { Badge } from "../ui/states.tsx";
import { type GrantRow, toEntities } from "./grant-rows.ts";

const FLAGS: [Flag, string][] = [
  ["canManageUsers", "Manage users"],
  ["canManageRoles", "Manage roles"],
  ["canManageSettings", "Manage settings"],
];

export const Flags = ({ initial }: { initial?: Permissions }) => (
  <Group legend="Management">
    <div class="inline">
      {FLAGS.map(([flag, label]) => (
        <Checkbox key={flag} label={label} name={flag} initial={initial?.[flag]} />
      ))}
    </div>
  </Group>
);

export const readPermissions = (rows: GrantRow[], entries: Entries): Permissions => ({
  entities: toEntities(rows),
  ...Object.fromEntries(FLAGS.filter(([flag]) => entries.isChecked(flag)).map(([flag]) => [flag, true])),
});

export function PermissionSummary({ of }: { of: Permissions }) {
  const flags = FLAGS.filter(([flag]) => of[flag]).map(([, label]) => label);
  const grants = Object.entries(of.entities);
  if (grants.length + flags.length === 0) return <span class="muted">Nothing</span>;
  return (
    <ul class="summary">
      {grants.map(([entity, grant]) => {
        const { actions, fields, excludeFields } = grantsIn(grant)[0] as Grant;
        return (
          <li key={entity}>
            {entity === "*" ? "Every entity" : entity} <span class="muted">{actions.join(", ")}</span>{" "}
            {excludeFields?.length ? <Badge>hides {excludeFields.join(", ")}</Badge> : null}{" "}
            {fields && <Badge>only {fields.join(", ") || "id"}</Badge>}
          </li>
        );
      })}
      {flags.length > 0 && <li class="muted">{flags.join(" · ")}</li>}
    </ul>
  );
}
