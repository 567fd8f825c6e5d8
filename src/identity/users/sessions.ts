import { isAdminRole, type SystemRole } from "../../rules/roles.ts";
import { all } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { DAY, HOUR, iso, MINUTE } from "../../runtime/time.ts";
import type { Session, TenantSettings } from "../principal.ts";

// How long a session lasts. Sessions are made in sign-in/session.ts.

export const SIGN_IN_METHODS = [
  "password",
  "developer_token",
  "code",
  "passkey",
  "provider",
  "exchange",
  "guest",
] as const;
export type SignInMethod = (typeof SIGN_IN_METHODS)[number];

/** Older code would take a guest for a member, with the members' defaults. With this mark it finds no session. */
const GUEST_MARK = "guest:";

export const tokenIdOf = (sessionId: string, method: SignInMethod): string =>
  method === "guest" ? GUEST_MARK + sessionId : sessionId;

export const sessionIdOf = (tokenId: string): string => tokenId.replace(GUEST_MARK, "");

export interface SessionRow {
  id: string;
  method: SignInMethod;
  device: string | null;
  has_second_factor: number;
  created_at: string | null;
  last_used_at: string | null;
  expires_at: string;
}

/** A write for each request would cost more than the request. So an idle session may end this much too early. */
const NOTE_USE_EVERY_MS = 5 * MINUTE;

export const loginLifetimeMs = ({ sessionHours }: TenantSettings, role: SystemRole): number =>
  Math.min(sessionHours * HOUR, isAdminRole(role) ? DAY : Infinity);

/** By today's settings and role, so that a promotion or a shorter `sessionHours` also holds for earlier logins. */
export function limitsOfSession(row: SessionRow, settings: TenantSettings, role: SystemRole) {
  const isLogin = row.method !== "developer_token";
  const capped = isLogin && row.created_at ? Date.parse(row.created_at) + loginLifetimeMs(settings, role) : Infinity;
  const expiresAt = Math.min(Date.parse(row.expires_at), capped);
  const idleMs = isLogin && settings.sessionIdleHours ? settings.sessionIdleHours * HOUR : Infinity;
  const lastUsedAt = row.last_used_at ? Date.parse(row.last_used_at) : undefined;
  const now = Date.now();
  return { expiresAt, idleMs, lastUsedAt, hasEnded: now >= expiresAt || now >= (lastUsedAt ?? now) + idleMs };
}

/** Another isolate may have seen the session since, so this is a reason to look it up again, and not yet to refuse it. */
export const seemsIdle = ({ startedAt }: Call, { lastUsedAt, idleMs }: Session): boolean =>
  startedAt >= (lastUsedAt ?? startedAt) + idleMs;

export function noteUse(call: Call, session: Session): void {
  if (call.startedAt < (session.lastUsedAt ?? 0) + NOTE_USE_EVERY_MS) return;
  session.lastUsedAt = call.startedAt;
  const now = iso(call.startedAt);
  const write = sql`UPDATE sessions SET last_used_at = ${now} WHERE id = ${session.id} AND coalesce(last_used_at, '') < ${now}`;
  call.context.waitUntil(all(call, write).catch(logFailure("session write failed", call.requestId)));
}
