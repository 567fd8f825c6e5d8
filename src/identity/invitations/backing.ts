import { first } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { keyIsActive } from "../active-keys.ts";
import { exists, overtaken, type Precondition } from "../commit.ts";
import { OPERATOR, OWNER_POWERS, type Principal, type Scope } from "../principal.ts";
import { assertMayAdmit } from "../users/guards.ts";
import { grantsOfUser, type UserRow, userById } from "../users/rows.ts";
import type { InvitationRow } from "./rows.ts";

/** The maker's powers today, and the rows that must stay as they are for those to hold at the commit. */
async function findMaker(
  scope: Scope,
  { maker_kind, maker_id }: InvitationRow,
): Promise<{ maker: Principal; unchanged: Sql } | undefined> {
  if (maker_kind === "operator") return { maker: OPERATOR, unchanged: sql`SELECT 1` };
  if (maker_kind === "api_key") {
    const unchanged = sql`SELECT 1 FROM keys WHERE id = ${maker_id} AND ${keyIsActive()}`;
    return (await first(scope.call, unchanged))
      ? { maker: { kind: maker_kind, id: maker_id, ...OWNER_POWERS }, unchanged }
      : undefined;
  }
  const active = sql`${userById(scope, maker_id)} AND is_active`;
  const user = await first<UserRow>(scope.call, active);
  if (!user) return undefined;
  const { role, permissions, assigned } = user;
  return {
    maker: { kind: "user", id: maker_id, role, grants: grantsOfUser(user, scope.tenant), scopes: [] },
    unchanged: sql`${active} AND role = ${role} AND permissions = ${permissions} AND assigned = ${assigned}`,
  };
}

/** An invitation grants no more than its maker could grant now. Gives what keeps that true, or nothing if it is not. */
export async function backingOf(scope: Scope, invitation: InvitationRow): Promise<Precondition[] | undefined> {
  const { tenant } = scope;
  const { maker, unchanged } = (await findMaker(scope, invitation)) ?? {};
  if (!unchanged || !maker?.grants.flags.includes("canManageUsers")) return undefined;
  try {
    assertMayAdmit({ principal: maker, tenant }, invitation.role);
  } catch {
    return undefined;
  }
  const sameSettings = sql`SELECT 1 FROM tenants WHERE id = ${tenant.id} AND access_version = ${tenant.accessVersion}`;
  return [unchanged, sameSettings].map((rows) => exists(rows, overtaken()));
}
