import * as z from "zod";
import { describe } from "../../rules/describe.ts";
import { sql } from "../../runtime/db/sql.ts";
import { commit } from "../commit.ts";
import { heldPermissions } from "../permission-schemas.ts";
import { route } from "../route.ts";
import { findUser, summariseUser, userSummary } from "../users/rows.ts";

export const ownAccountRoutes = [
  route({
    name: "getOwnUser",
    summary: "The user of this token, and what they may do now",
    method: "GET",
    path: "/api/auth/tenant/me",
    audience: "users",
    output: userSummary.extend({ permissions: heldPermissions }),
    handle: async (scope) => ({
      ...summariseUser(await findUser(scope, scope.principal.id)),
      permissions: describe(scope.principal.grants),
    }),
  }),

  route({
    name: "logout",
    summary: "End this token",
    method: "POST",
    path: "/api/auth/tenant/logout",
    audience: "users",
    output: z.object({ loggedOut: z.boolean() }),
    async handle(scope) {
      const { id, sessionId } = scope.principal;
      await commit(scope, {
        action: "user.logout",
        targetId: id,
        onlyUser: id,
        writes: [sql`DELETE FROM sessions WHERE id = ${sessionId}`],
      });
      return { loggedOut: true };
    },
  }),
];
