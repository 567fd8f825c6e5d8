import { useState } from "preact/hooks";
import type { Role } from "../../client/index.ts";
import { FLAGS } from "../../rules/permissions.ts";
import { PermissionSummary } from "../access/permissions.tsx";
import { Select } from "../ui/fields.tsx";
import { Notice } from "../ui/states.tsx";

const suitsNewcomers = ({ isSystem, permissions }: Role) => !isSystem && !FLAGS.some((flag) => permissions[flag]);

export const newcomerOptions = (roles: Role[]): [string, string][] => [
  ["", "None"],
  ...roles.filter(suitsNewcomers).map(({ id, name }): [string, string] => [id, name]),
];

interface Props {
  name: string;
  roles: Role[];
  initial: string | null;
  /** The entities that every member is granted, and so a newcomer with a role too. */
  memberEntities: string[];
  /** What becomes of a newcomer in each case. */
  withRole: string;
  withNone: string;
}

export function NewcomerRole({ name, roles, initial, memberEntities, withRole, withNone }: Props) {
  const [id, setId] = useState(initial ?? "");
  const chosen = roles.find((role) => role.id === id);
  return (
    <>
      <Select
        label="Role for newcomers"
        name={name}
        hint={`${chosen ? withRole : withNone} Only your own roles that manage nothing are offered.`}
        initial={id}
        options={newcomerOptions(roles)}
        onChange={setId}
      />
      {chosen && <PermissionSummary of={chosen.permissions} />}
      {chosen && memberEntities.length > 0 && (
        <Notice tone="warning">
          Newcomers also get what every member is granted by default, on{" "}
          {memberEntities.map((entity) => (entity === "*" ? "every entity" : entity)).join(", ")}. The role's rules do
          not narrow that.
        </Notice>
      )}
    </>
  );
}
