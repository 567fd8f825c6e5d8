import * as z from "zod";
import { all } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { notFound } from "../../runtime/http/errors.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { type Change, commit, exists } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { endTokens } from "../users/credentials.ts";
import { findManageableUser } from "../users/guards.ts";
import { findUser, type UserRow } from "../users/rows.ts";
import { limitsOfSession, type SessionRow, SIGN_IN_METHODS } from "../users/sessions.ts";

const MAX_LISTED = 500;

export const sessionsView = z.array(
  z
    .object({
      id: uuid,
      method: z.enum(SIGN_IN_METHODS),
      device: z.string().nullable().describe("Such as: Firefox on Windows"),
      createdAt: time.nullable(),
      lastUsedAt: time.nullable().describe("Up to five minutes behind"),
      isCurrent: z.boolean(),
    })
    .meta({ id: "UserSession" }),
);

const endedView = z.object({ ended: z.boolean() }).meta({ id: "Ended" });

export async function sessionsOf(
  { call, principal, tenant }: Scope,
  user: UserRow,
): Promise<z.output<typeof sessionsView>> {
  const rows = await all<SessionRow>(
    call,
    sql`SELECT * FROM sessions INDEXED BY sessions_by_age WHERE user_id = ${user.id} AND expires_at > ${timestamp()}
        ORDER BY created_at DESC LIMIT ${MAX_LISTED}`,
  );
  return rows
    .filter((row) => row.id === principal.session?.id || !limitsOfSession(row, tenant.settings, user.role).hasEnded)
    .map(({ id, method, device, created_at: createdAt, last_used_at: lastUsedAt }) => {
      return { id, method, device, createdAt, lastUsedAt, isCurrent: id === principal.session?.id };
    });
}

async function end(scope: Scope, userId: string, change: Omit<Change, "targetId">) {
  await commit(scope, { ...change, targetId: userId, onlyUser: userId });
  return { ended: true };
}

export const deviceRoutes = [
  route({
    name: "listOwnSessions",
    summary: `List one's sessions, newest first and up to ${MAX_LISTED}`,
    method: "GET",
    path: "/api/auth/tenant/sessions",
    audience: "users",
    output: sessionsView,
    handle: async (scope) => sessionsOf(scope, await findUser(scope, scope.principal.id)),
  }),

  route({
    name: "endOwnSession",
    summary: "End one of one's sessions",
    method: "DELETE",
    path: "/api/auth/tenant/sessions/:id",
    audience: "users",
    output: endedView,
    handle(scope, { params }) {
      const session = sql`FROM sessions WHERE id = ${params.id} AND user_id = ${scope.principal.id}`;
      return end(scope, scope.principal.id, {
        action: "user.end_session",
        requires: [exists(sql`SELECT 1 ${session}`, notFound("session"))],
        writes: [sql`DELETE ${session}`],
      });
    },
  }),

  route({
    name: "endOtherSessions",
    summary: "End all of one's sessions but this one",
    method: "DELETE",
    path: "/api/auth/tenant/sessions",
    audience: "users",
    output: endedView,
    async handle(scope) {
      const { id, session } = scope.principal;
      const writes = endTokens(scope, await findUser(scope, id), session?.id);
      return end(scope, id, { action: "user.end_sessions", writes });
    },
  }),

  route({
    name: "listUserSessions",
    summary: `List a user's sessions, newest first and up to ${MAX_LISTED}`,
    method: "GET",
    path: "/api/auth/tenant/users/:id/sessions",
    audience: "userManagers",
    output: sessionsView,
    handle: async (scope, { params }) => sessionsOf(scope, (await findManageableUser(scope, params.id)).user),
  }),

  route({
    name: "endUserSessions",
    summary: "End all of a user's sessions",
    method: "DELETE",
    path: "/api/auth/tenant/users/:id/sessions",
    audience: "userManagers",
    output: endedView,
    async handle(scope, { params: { id } }) {
      const { user, stillHolds } = await findManageableUser(scope, id);
      return end(scope, id, { action: "user.end_sessions", requires: stillHolds, writes: endTokens(scope, user) });
    },
  }),

  route({
    name: "logout",
    summary: "End this token",
    method: "POST",
    path: "/api/auth/tenant/logout",
    audience: "users",
    whileEnrolling: true,
    output: z.object({ loggedOut: z.boolean() }),
    async handle(scope) {
      const { id, session } = scope.principal;
      await end(scope, id, { action: "user.logout", writes: [sql`DELETE FROM sessions WHERE id = ${session?.id}`] });
      return { loggedOut: true };
    },
  }),
];
