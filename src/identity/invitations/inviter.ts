import { forbidden } from "../../rules/errors.ts";
import type { Permissions } from "../../rules/permissions.ts";
import { distinct } from "../../rules/values.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { all } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { timestamp } from "../../runtime/time.ts";
import { keyIsActive } from "../active-keys.ts";
import { exists, overtaken, type Precondition } from "../commit.ts";
import { OPERATOR, OWNER_POWERS, type Principal, type Scope } from "../principal.ts";
import { assertMayAdmit } from "../users/guards.ts";
import { grantsOfUser, USER_COLUMNS, type UserRow, userById } from "../users/rows.ts";
import { assertMayAssign, findRoles } from "./roles.ts";
import { type InvitationRow, roleIdsOf } from "./rows.ts";

/** An inviter's powers today, and the rows that must stay as they are for those to hold at the commit. */
interface Inviter {
  principal: Principal;
  unchanged: Sql;
}

/**
 * The operator's id is derived from the current operator token, so replacing the token ends the invitations made with
 * it.
 */
const operatorId = ({ call }: Scope) => sha256(`inviter:${call.config.operatorDigest}`);

export const inviterIdOf = (scope: Scope): string =>
  scope.principal === OPERATOR ? operatorId(scope) : scope.principal.id;

/** A key's secret works for up to a lease after a rotation, and must not leave an invitation behind in that time. */
export function secretIsCurrent({ principal: { secretHash } }: Scope): Precondition | undefined {
  if (!secretHash) return undefined;
  const secret = sql`SELECT 1 FROM key_secrets WHERE hash = ${secretHash} AND (retires_at IS NULL OR retires_at > ${timestamp()})`;
  return exists(secret, forbidden("Your credential has just ended."));
}

function userAsInviter(scope: Scope, user: UserRow): Inviter {
  const { id, role, permissions, assigned } = user;
  return {
    principal: { kind: "user", id, role, grants: grantsOfUser(user, scope.tenant), scopes: [] },
    unchanged: sql`${userById(scope, id)} AND is_active AND role = ${role} AND permissions = ${permissions} AND assigned = ${assigned}`,
  };
}

const keyAsInviter = (id: string): Inviter => ({
  principal: { kind: "api_key", id, ...OWNER_POWERS },
  unchanged: sql`SELECT 1 FROM keys WHERE id = ${id} AND ${keyIsActive()}`,
});

/** Those who made these invitations and can still act, by id. */
async function findInviters(scope: Scope, invitations: InvitationRow[]): Promise<Map<string, Inviter>> {
  const rowsOf = <Row>(kind: string, rows: Sql) => {
    const ids = distinct(invitations.flatMap(({ maker_kind, maker_id }) => (maker_kind === kind ? maker_id : [])));
    return ids.length > 0 ? all<Row>(scope.call, sql`${rows} AND id IN (SELECT value FROM json_each(${ids}))`) : [];
  };
  const [users, keys] = await Promise.all([
    rowsOf<UserRow>("user", sql`SELECT ${USER_COLUMNS} FROM users WHERE is_active`),
    rowsOf<{ id: string }>("api_key", sql`SELECT id FROM keys WHERE ${keyIsActive()}`),
  ]);
  const operator = { principal: OPERATOR, unchanged: sql`SELECT 1` };
  return new Map([
    // Stored invitations may also name the operator plainly.
    [OPERATOR.id, operator],
    [operatorId(scope), operator],
    ...users.map((user) => [user.id, userAsInviter(scope, user)] as const),
    ...keys.map(({ id }) => [id, keyAsInviter(id)] as const),
  ]);
}

function mayInvite(
  { tenant }: Scope,
  { principal }: Inviter,
  { role }: InvitationRow,
  assigned: Permissions[],
): boolean {
  try {
    assertMayAdmit({ principal, tenant }, role);
    for (const permissions of assigned) assertMayAssign(principal, permissions);
    return principal.grants.flags.includes("canManageUsers");
  } catch {
    return false;
  }
}

/**
 * An invitation grants no more than its inviter could grant now. The function that this returns gives an invitation's
 * inviter if that is so, with the preconditions that keep it so until a commit.
 */
export async function checkInviters(scope: Scope, invitations: InvitationRow[]) {
  const { tenant } = scope;
  const [inviters, roles] = await Promise.all([
    findInviters(scope, invitations),
    findRoles(scope, invitations.flatMap(roleIdsOf)),
  ]);
  // A change to a role raises the version too.
  const sameSettings = sql`SELECT 1 FROM tenants WHERE id = ${tenant.id} AND access_version = ${tenant.accessVersion}`;
  return (invitation: InvitationRow) => {
    const inviter = inviters.get(invitation.maker_id);
    const assigned = roleIdsOf(invitation).flatMap((id) => roles.get(id) ?? []);
    if (!inviter || !mayInvite(scope, inviter, invitation, assigned)) return undefined;
    return {
      ...inviter.principal,
      requires: [inviter.unchanged, sameSettings].map((rows) => exists(rows, overtaken())),
    };
  };
}

export const checkInviter = async (scope: Scope, invitation: InvitationRow) =>
  (await checkInviters(scope, [invitation]))(invitation);
