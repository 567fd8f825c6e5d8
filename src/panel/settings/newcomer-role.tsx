import { useState } from "preact/hooks";
import type { Role } from "../../client/index.ts";
import { FLAGS } from "../../rules/permissions.ts";
import { PermissionSummary } from "../access/permissions.tsx";
import { Select } from "../ui/fields.tsx";
import { Notice } from "../ui/states.tsx";

const suitsNewcomers = ({ isSystem, permissions }: Role) => !isSystem && !FLAGS.some((flag) => permissions[flag]);

interface Props {
  roles: Role[];
  initial: string | null;
  /** The entities that every member is granted, and so a newcomer with a role too. */
  memberEntities: string[];
}

export function NewcomerRole({ roles, initial, memberEntities }: Props) {
  const [id, setId] = useState(initial ?? "");
  const chosen = roles.find((role) => role.id === id);
  const outcome = chosen
    ? "Whoever registers becomes a member with this role."
    : "Whoever registers becomes a viewer, who only reads what every viewer is granted below.";
  return (
    <>
      <Select
        label="Role for newcomers"
        name="selfRegistrationRoleId"
        hint={`${outcome} Only your own roles that manage nothing are offered.`}
        initial={id}
        options={[["", "None"], ...roles.filter(suitsNewcomers).map(({ id, name }): [string, string] => [id, name])]}
        onChange={setId}
      />
      {chosen && <PermissionSummary of={chosen.permissions} />}
      {chosen && memberEntities.length > 0 && (
        <Notice tone="warning">
          Newcomers also get what every member is granted below, on{" "}
          {memberEntities.map((entity) => (entity === "*" ? "every entity" : entity)).join(", ")}. The role's rules do
          not narrow that.
        </Notice>
      )}
    </>
  );
}
