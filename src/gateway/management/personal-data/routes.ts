import * as z from "zod";
import type { Scope } from "../../../identity/principal.ts";
import { assertRecentSignIn } from "../../../identity/restrictions.ts";
import { route } from "../../../identity/route.ts";
import { assertEnabled } from "../../../identity/sign-in/enabled.ts";
import { deleteUser } from "../../../identity/users/delete.ts";
import { findManageableUser } from "../../../identity/users/guards.ts";
import { findUser, type UserRow } from "../../../identity/users/rows.ts";
import { ownAccountRecency } from "../../../identity/users/update.ts";
import { countAttempt } from "../../../limiter/throttle.ts";
import { deletedView, time } from "../../../runtime/http/fields.ts";
import { HOUR, timestamp } from "../../../runtime/time.ts";
import { accountOf, accountView } from "./account.ts";
import { countNaming, recordsNaming } from "./records.ts";

const EXPORTS_PER_HOUR = { own: 30, managed: 300 };

const exportQuery = z.object({ cursor: z.string().max(100).optional().describe("The nextCursor of the part before") });

const exportView = z
  .object({
    exportedAt: time,
    ...accountView.shape,
    records: z
      .record(z.string(), z.array(z.record(z.string(), z.unknown())))
      .describe("By entity, the records whose declared user field names the user"),
    hasUnreadable: z.boolean().describe("A user field was skipped, as the caller may not read it or filter by it"),
    isComplete: z.boolean().describe("If false, ask again with nextCursor as cursor for more records"),
    nextCursor: z.string().nullable(),
  })
  .meta({ id: "PersonalData" });

const erasedView = z.object({
  ...deletedView.shape,
  isErased: z.boolean().describe("If false, the hourly job takes the rest of their traces out of the audit log"),
});

const remainingView = z
  .object({
    counts: z.array(z.object({ entity: z.string(), field: z.string(), count: z.int() })),
    isComplete: z.boolean().describe("False if a field could not be counted"),
  })
  .describe("The records whose declared user field still names the user, as far as the caller may read them");

async function exportOf(scope: Scope, user: UserRow, kind: keyof typeof EXPORTS_PER_HOUR, cursor: string | undefined) {
  const subject = [`${kind} export`, scope.tenant.id, scope.principal.id];
  await countAttempt(scope.call, [{ subject, limit: EXPORTS_PER_HOUR[kind], windowMs: HOUR }]);
  return {
    exportedAt: timestamp(),
    ...(await accountOf(scope, user, { isOwn: kind === "own" })),
    ...(await recordsNaming(scope, user.id, cursor)),
  };
}

export const personalDataRoutes = [
  route({
    name: "exportOwnData",
    summary: "Export one's account, and the records that name it as far as one may read them",
    method: "GET",
    path: "/api/auth/tenant/me/export",
    audience: "users",
    query: exportQuery,
    output: exportView,
    handle: async (scope, { query }) => exportOf(scope, await findUser(scope, scope.principal.id), "own", query.cursor),
  }),

  route({
    name: "deleteOwnUser",
    summary: "Delete one's account, with selfDeletionEnabled and a sign-in of the last 10 minutes; records stay",
    method: "DELETE",
    path: "/api/auth/tenant/me",
    audience: "users",
    output: erasedView,
    async handle(scope) {
      const { principal } = scope;
      assertEnabled(scope, "selfDeletionEnabled");
      // A guest cannot sign in again, and loses the account by signing out anyway.
      if (!principal.session?.isGuest) assertRecentSignIn(principal, "always");
      return deleteUser(scope, await findUser(scope, principal.id));
    },
  }),

  route({
    name: "exportUserData",
    summary: "Export a user's account, and the records that name it as far as the caller may read them",
    method: "GET",
    path: "/api/auth/tenant/users/:id/export",
    audience: "userManagers",
    query: exportQuery,
    output: exportView,
    handle: async (scope, { params, query }) =>
      exportOf(scope, (await findManageableUser(scope, params.id)).user, "managed", query.cursor),
  }),

  route({
    name: "deleteUser",
    summary: "Delete a user, erase their email addresses and name, and tell which records remain",
    method: "DELETE",
    path: "/api/auth/tenant/users/:id",
    audience: "userManagers",
    output: erasedView.extend({ remainingRecords: remainingView }).meta({ id: "DeletedUser" }),
    async handle(scope, { params: { id } }) {
      if (id === scope.principal.id) assertRecentSignIn(scope.principal, ownAccountRecency(scope));
      const { user, stillHolds } = await findManageableUser(scope, id);
      return { ...(await deleteUser(scope, user, stillHolds)), remainingRecords: await countNaming(scope, id) };
    },
  }),
];
