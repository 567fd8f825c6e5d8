import { type Entities, EVERY_ENTITY, type Grant, grantsIn } from "../../rules/permissions.ts";
import { parseRule } from "../../rules/rows/parse.ts";
import { isPersonal } from "../../rules/rows/variables.ts";
import { PermissionSummary } from "../access/permissions.tsx";
import { Group } from "../ui/fields.tsx";
import { Notice } from "../ui/states.tsx";

/** A public key only reads. No key is a user, so a rule about the current user gives it nothing. */
const inEffect = (grants: Grant[], isPublic: boolean): Grant[] =>
  grants
    .map((grant) => ({ ...grant, actions: grant.actions.filter((action) => !isPublic || action === "read") }))
    .filter(({ actions, rowFilter }) => actions.length > 0 && !(rowFilter && isPersonal(parseRule(rowFilter))));

export const reachesEveryRow = ({ actions, rowFilter }: Grant) =>
  !rowFilter && actions.some((action) => action !== "create");

/** What a key would get from a role's grants. */
export function Reach({ entities, isPublic = false }: { entities: Entities; isPublic?: boolean }) {
  const reached = Object.entries(entities)
    .map(([entity, written]) => [entity, inEffect(grantsIn(written), isPublic)] as const)
    .filter(([, grants]) => grants.length > 0);
  const unruled = reached.filter(([, grants]) => grants.some(reachesEveryRow)).map(([entity]) => entity);
  return (
    <>
      <Group legend="Records that this key exposes">
        <PermissionSummary of={{ entities: Object.fromEntries(reached) }} />
      </Group>
      {unruled.length > 0 && (
        <Notice tone="warning">
          With no row rule, {isPublic ? "anybody who visits your site can read" : "whoever holds the key reaches"} every
          record of {unruled.includes(EVERY_ENTITY) ? "every entity" : unruled.join(", ")}.
        </Notice>
      )}
    </>
  );
}
