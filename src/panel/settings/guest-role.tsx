import { useState } from "preact/hooks";
import type { Role } from "../../client/index.ts";
import { EVERY_ENTITY, grantsIn } from "../../rules/permissions.ts";
import { PermissionSummary } from "../access/permissions.tsx";
import { reachesEveryRow } from "../keys/reach.tsx";
import { Select } from "../ui/fields.tsx";
import { Notice } from "../ui/states.tsx";
import { newcomerOptions } from "./newcomer-role.tsx";

export function GuestRole({ roles, initial }: { roles: Role[]; initial: string | null }) {
  const [id, setId] = useState(initial ?? "");
  const chosen = roles.find((role) => role.id === id);
  const unruled = Object.entries(chosen?.permissions.entities ?? {})
    .filter(([, written]) => grantsIn(written).some(reachesEveryRow))
    .map(([entity]) => entity);
  return (
    <section class="card">
      <h2>Guests</h2>
      <Select
        label="Role for guests"
        name="guestRoleId"
        hint={
          chosen
            ? "Anybody can get a token with this role alone, and no default permissions. A guest who registers keeps their records."
            : "There are no guests. With a role, anybody can get a token without an account, such as to order."
        }
        initial={id}
        options={newcomerOptions(roles)}
        onChange={setId}
      />
      {chosen && <PermissionSummary of={chosen.permissions} />}
      {unruled.length > 0 && (
        <Notice tone="warning">
          With no row rule, any guest reaches every record of{" "}
          {unruled.includes(EVERY_ENTITY) ? "every entity" : unruled.join(", ")}.
        </Notice>
      )}
    </section>
  );
}
