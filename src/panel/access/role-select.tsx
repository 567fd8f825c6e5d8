import { SYSTEM_ROLES, type SystemRole } from "../../rules/roles.ts";
import { ranksWith } from "../allowed.ts";
import { capitalise } from "../format.ts";
import { useSession } from "../session.ts";
import { Select } from "../ui/fields.tsx";

/** A user's system role. Nobody is offered one above their own. A new user has none chosen, since any may grant data. */
export function RoleSelect({ initial, onChange }: { initial?: SystemRole; onChange?(role: string): void }) {
  const { me } = useSession();
  const offered = SYSTEM_ROLES.filter((role) => ranksWith(me, role)).reverse();
  return (
    <Select
      label="Role"
      name="role"
      hint="Owners and admins may do everything. A viewer only ever reads, whatever roles they are assigned."
      prompt={initial ? undefined : "Choose a role"}
      initial={initial}
      options={offered.map((role) => [role, capitalise(role)])}
      onChange={onChange}
    />
  );
}
