import { ApiError, invalid } from "../../rules/errors.ts";
import { all, first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { absent, exists, overtaken, type Precondition } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { assertDistinct, unknownRoles } from "../users/import/check.ts";
import { clashes, findClashes, foreignIds, idsOf } from "./holders.ts";
import { presentWhole, WHOLE_USERS, type WholeRow } from "./rows.ts";
import type { Skipped, WholeUser } from "./schemas.ts";

type Named = { id: string };

export interface Plan {
  /** New users, and those who differ from the account of their id. */
  written: WholeUser[];
  /** The accounts that this replaces, as they are now. */
  replaced: WholeUser[];
  skipped: Skipped[];
  withoutTotp: string[];
  requires: (Precondition | undefined)[];
}

async function assertRestorable(scope: Scope, users: WholeUser[]): Promise<void> {
  assertDistinct(
    "id",
    users.map(({ id }) => id),
  );
  const [foreign, role] = await Promise.all([
    first<Named>(scope.call, foreignIds(scope, users)),
    first<Named>(scope.call, unknownRoles(scope, users)),
  ]);
  if (foreign) {
    const path = `users.${users.findIndex(({ id }) => id === foreign.id)}.id`;
    const advice = "Restore into the tenant that the users came from, or on another deployment, or delete it first.";
    throw new ApiError("CONFLICT", `${path} is in use outside this tenant's users. ${advice}`, { details: [path] });
  }
  if (role) {
    const index = users.findIndex(({ roleIds }) => roleIds.includes(role.id));
    throw invalid(`users.${index}.roleIds`, "must be ids of this tenant's custom roles");
  }
}

/** All but what changes by merely signing in. */
const essenceOf = ({ lastLogin: _, hasTotp: __, roleIds, identities, passkeys, ...rest }: WholeUser) =>
  JSON.stringify([
    rest,
    roleIds.toSorted(),
    identities.map((identity) => JSON.stringify(identity)).sort(),
    passkeys.map((passkey) => JSON.stringify({ ...passkey, counter: 0, lastUsedAt: null })).sort(),
  ]);

const isActiveOwner = (user?: WholeUser) => user?.role === "owner" && user.isActive;

const ownersBesides = ({ tenant }: Scope, users: WholeUser[]) =>
  sql`SELECT 1 FROM users WHERE tenant_id = ${tenant.id} AND role = 'owner' AND is_active = 1
        AND id NOT IN (${idsOf(users)}) LIMIT 1`;

/** Refuses what cannot be restored, and decides what happens to each user. */
export async function planRestore(scope: Scope, users: WholeUser[]): Promise<Plan> {
  const { call, principal, tenant } = scope;
  await assertRestorable(scope, users);
  // The + keeps SQLite from going through all of the tenant's users by its index.
  const [rows, reasons] = await Promise.all([
    all<WholeRow>(call, sql`${WHOLE_USERS} WHERE id IN (${idsOf(users)}) AND +tenant_id = ${tenant.id}`),
    findClashes(scope, users),
  ]);
  const present = new Map(rows.map((row) => [row.id, presentWhole(row)]));
  const differing = users.filter((user) => {
    const account = present.get(user.id);
    return !account || essenceOf(account) !== essenceOf(user);
  });
  // Replacing it would end the session that is restoring.
  if (present.has(principal.id)) reasons.set(principal.id, "own_account");

  const isWritten = ({ id }: WholeUser) => !reasons.has(id);
  const candidates = differing.filter(isWritten);
  const demoted = candidates.filter((user) => isActiveOwner(present.get(user.id)) && !isActiveOwner(user));
  const needsAnother = demoted.length > 0 && !candidates.some(isActiveOwner);
  const hasAnother = needsAnother && (await first(call, ownersBesides(scope, demoted))) !== undefined;
  if (needsAnother && !hasAnother) for (const { id } of demoted) reasons.set(id, "last_owner");

  const written = differing.filter(isWritten);
  const replaced = written.flatMap(({ id }) => present.get(id) ?? []);
  const skipped = differing.flatMap(({ id }) => {
    const reason = reasons.get(id);
    return reason ? { id, reason } : [];
  });
  const created = written.filter(({ id }) => !present.has(id));
  const owners = replaced.filter(isActiveOwner);
  const others = replaced.filter((user) => !isActiveOwner(user));
  return {
    written,
    replaced,
    skipped,
    withoutTotp: users
      .filter((user) => user.hasTotp && isWritten(user) && !present.get(user.id)?.hasTotp)
      .map(({ id }) => id),
    requires: [
      ...[
        foreignIds(scope, written),
        unknownRoles(scope, written),
        clashes(scope, written),
        sql`SELECT 1 FROM users WHERE id IN (${idsOf(created)})`,
        sql`SELECT 1 FROM users WHERE id IN (${idsOf(others)}) AND role = 'owner' AND is_active`,
      ].map((rows) => absent(rows, overtaken())),
      owners.length > 0 && !written.some(isActiveOwner) ? exists(ownersBesides(scope, owners), overtaken()) : undefined,
    ],
  };
}
