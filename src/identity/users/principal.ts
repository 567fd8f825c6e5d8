import { unite } from "../../rules/grants.ts";
import { isAdminRole, SCOPES } from "../../rules/roles.ts";
import type { Claims } from "../../runtime/crypto/tokens.ts";
import { all, first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { iso, MINUTE } from "../../runtime/time.ts";
import { deadToken } from "../dead-credential.ts";
import { TENANCY_COLUMNS, type TenancyRow, tenancyOf } from "../directory.ts";
import { isPlaceholder } from "../mail.ts";
import type { Principal, Restriction, Tenant, Verdict } from "../principal.ts";
import { grantsOfUser, hasFactor, isVerified, USER_COLUMNS, type UserRow } from "./rows.ts";
import { limitsOfSession, type SessionRow, sessionIdOf } from "./sessions.ts";

const RECENT_MS = 10 * MINUTE;

function restrictionOf(user: UserRow, session: SessionRow, { settings }: Tenant): Restriction | undefined {
  // A token from before the enrolment may be a thief's, so it is not enough that the user has a factor by now.
  const usedFactor = session.method === "passkey" || (user.has_totp && session.has_second_factor);
  if (settings.requireSecondFactorForAdmins && isAdminRole(user.role) && !usedFactor)
    return "SECOND_FACTOR_ENROLMENT_REQUIRED";
  if (settings.requireVerifiedEmail && user.is_self_registered && !isVerified(user) && !isPlaceholder(user.email))
    return "EMAIL_NOT_VERIFIED";
  return undefined;
}

/** A restricted user has no role and no grants, so a check that forgets about restrictions still refuses them. */
function powersOf(
  user: UserRow,
  session: SessionRow,
  tenant: Tenant,
): Pick<Principal, "role" | "grants" | "scopes" | "restriction"> {
  const restriction = restrictionOf(user, session, tenant);
  if (restriction) return { restriction, grants: unite([]), scopes: [] };
  const { role } = user;
  return { role, grants: grantsOfUser(user, tenant), scopes: isAdminRole(role) ? SCOPES : ["records:read"] };
}

/** An outside token says nothing of when its holder last signed in. */
const recentUntil = (user: UserRow, { method, created_at, has_second_factor }: SessionRow) =>
  created_at && method !== "exchange" && (has_second_factor || !user.has_totp) ? Date.parse(created_at) + RECENT_MS : 0;

/** What the user may do now. The token itself carries no permissions. */
export async function userVerdict(call: Call, claims: Claims): Promise<Verdict> {
  const [subject, id] = [claims.subject, sessionIdOf(claims.tokenId)];
  const user = await first<UserRow & TenancyRow & { session: string }>(
    call,
    sql`SELECT ${USER_COLUMNS}, ${TENANCY_COLUMNS}, json_object(
          'method', method, 'has_second_factor', has_second_factor, 'created_at', sessions.created_at,
          'last_used_at', last_used_at, 'expires_at', expires_at) AS session
        FROM sessions
        JOIN users ON users.id = sessions.user_id
        JOIN tenants ON tenants.id = users.tenant_id
        WHERE sessions.id = ${id} AND users.id = ${subject} AND users.is_active`,
  );
  if (!user) {
    const cause = "signed out, or the password was changed, or the user was deactivated or deleted";
    return deadToken(claims, "revoked", "ended session", cause);
  }

  const { tenant, versions } = tenancyOf(user);
  const session: SessionRow = JSON.parse(user.session);
  const { expiresAt, idleMs, lastUsedAt, hasEnded } = limitsOfSession(session, tenant.settings, user.role);
  if (hasEnded) {
    // Or a longer limit would bring it back to life.
    const deleting = all(call, sql`DELETE FROM sessions WHERE id = ${id}`);
    call.context.waitUntil(deleting.catch(logFailure("session write failed", call.requestId)));
    const cause = Date.now() >= expiresAt ? `expired on ${iso(expiresAt)}` : "unused for longer than sessionIdleHours";
    return deadToken(claims, "expired", "session past its limit", cause);
  }
  const perMinute = tenant.settings.userRateLimitPerMin;
  return {
    kind: "user",
    id: user.id,
    name: user.email,
    tenant,
    versions,
    ...powersOf(user, session, tenant),
    limits: perMinute ? { perMinute, perDay: null } : undefined,
    expiresAt,
    session: {
      id,
      idleMs,
      lastUsedAt,
      recentUntil: recentUntil(user, session),
      isExchanged: session.method === "exchange",
      userHasFactor: hasFactor(user),
      isGuest: user.is_guest === 1,
    },
  };
}
