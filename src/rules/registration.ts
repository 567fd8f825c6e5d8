import { coversRule } from "./field-policy.ts";
import { type Access, type RuledGrant, ruledGrantsOf, sameRule, unite } from "./grants.ts";
import { ACTIONS, EVERY_ENTITY, NO_PERMISSIONS, type Permissions } from "./permissions.ts";

interface RegistrationSettings {
  selfRegistrationEnabled: boolean;
  defaultPermissions: { member?: Permissions; viewer?: Permissions };
}

/** Both sets of grants belong to the same user, so here a rule with `$currentUser` does cover an identical rule. */
function addsTo(own: Access | undefined, extra: Access): boolean {
  if (!own) return true;
  const heldUnder = (grant: RuledGrant) => [
    ...own.everyRow,
    ...ruledGrantsOf(own).flatMap((held) => (sameRule(held, grant) ? held.fields : [])),
  ];
  return (
    extra.everyRow.some((fields) => !coversRule(own.everyRow, fields)) ||
    ruledGrantsOf(extra).some((grant) => !coversRule(heldUnder(grant), grant.fields))
  );
}

/**
 * Warns of access that anybody gets by registering, and that the tenant may not have intended. `role` is the role of
 * new users, if there is one. They also hold the members' default permissions, and a broad default overrides the role's
 * field and row rules.
 */
export function registrationWarnings(
  { selfRegistrationEnabled, defaultPermissions }: RegistrationSettings,
  role: Permissions | undefined,
): string[] {
  if (!selfRegistrationEnabled) return [];
  if (!role) {
    const readsAll = unite([defaultPermissions.viewer ?? NO_PERMISSIONS]).entities.get(EVERY_ENTITY)?.read;
    return readsAll ? ["Anybody who registers may read every entity, through defaultPermissions.viewer."] : [];
  }
  const ofRole = unite([role]).entities;
  return [...unite([defaultPermissions.member ?? NO_PERMISSIONS]).entities].flatMap(([entity, byAction]) => {
    const added = ACTIONS.filter(
      (action) => byAction[action] && addsTo(ofRole.get(entity)?.[action], byAction[action]),
    );
    if (added.length === 0) return [];
    const what = entity === EVERY_ENTITY ? "every entity" : entity;
    return `Anybody who registers may ${added.join(", ")} ${what} beyond what the newcomers' role allows, through defaultPermissions.member.`;
  });
}
