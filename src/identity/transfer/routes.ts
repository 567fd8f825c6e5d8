import * as z from "zod";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { sql } from "../../runtime/db/sql.ts";
import { commit, retryOnConflict } from "../commit.ts";
import { type Route, route } from "../route.ts";
import { planRestore } from "./plan.ts";
import { presentWhole, WHOLE_USERS } from "./rows.ts";
import { restoredView, USERS_PER_REQUEST, userRestore, wholeUser } from "./schemas.ts";
import { restoreWrites } from "./write.ts";

export const transferRoutes: Route[] = [
  route({
    name: "backUpUsers",
    summary: "Read the next 100 users whole, with their password hashes, identities and passkeys; guests are left out",
    method: "POST",
    path: "/api/auth/tenant/users/backup",
    audience: "owners",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({ cursor: pageQuery.shape.cursor }),
    output: z.object({ users: z.array(wholeUser), nextCursor: z.string().nullable() }),
    async handle(scope, { body: { cursor } }) {
      const { call, tenant } = scope;
      const rows = sql`${WHOLE_USERS} WHERE tenant_id = ${tenant.id} AND NOT is_guest`;
      const page = await readPage(call, { limit: USERS_PER_REQUEST, cursor }, { rows, present: presentWhole });
      // No hash leaves unless the audit log says so.
      const details = { users: page.items.length };
      await commit(scope, { action: "user.backup", targetId: tenant.id, details, writes: [], onlyAdds: true });
      return { users: page.items, nextCursor: page.nextCursor ?? null };
    },
  }),

  route({
    name: "restoreUsers",
    summary: "Put whole users back, in one transaction; an account that this changes is signed out",
    method: "POST",
    path: "/api/auth/tenant/users/restore",
    audience: "owners",
    needsRecentSignIn: "with a second factor",
    takesBatch: true,
    body: userRestore,
    output: restoredView,
    handle: (scope, { body: { users, dryRun } }) =>
      retryOnConflict(async () => {
        const plan = await planRestore(scope, users);
        const { written, replaced, skipped, withoutTotp, requires } = plan;
        const created = written.length - replaced.length;
        if (written.length > 0 && !dryRun) {
          const admins = written.filter(({ role }) => role === "owner" || role === "admin");
          await commit(scope, {
            action: "user.restore",
            targetId: scope.tenant.id,
            details: { created, replacedIds: replaced.map(({ id }) => id), adminIds: admins.map(({ id }) => id) },
            requires,
            writes: restoreWrites(scope, plan),
            onlyAdds: replaced.length === 0,
          });
        }
        const unchanged = users.length - written.length - skipped.length;
        return { created, replaced: replaced.length, unchanged, skipped, withoutTotp };
      }),
  }),
];
