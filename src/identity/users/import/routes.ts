import { commit, retryOnConflict } from "../../commit.ts";
import { type Route, route } from "../../route.ts";
import { roleIdsOf, sortOut, stillNew } from "./check.ts";
import { insertUsers } from "./insert.ts";
import { importedView, userImport } from "./schemas.ts";

export const userImportRoutes: Route[] = [
  route({
    name: "importUsers",
    summary: "Create members with the password hashes that they have, all or none; existing users are skipped",
    method: "POST",
    path: "/api/auth/tenant/users/import",
    audience: "owners",
    needsRecentSignIn: "with a second factor",
    body: userImport,
    output: importedView,
    handle: (scope, { body: { users, dryRun } }) =>
      retryOnConflict(async () => {
        const { newcomers, skipped } = await sortOut(scope, users);
        const created = newcomers.length;
        if (created > 0 && !dryRun) {
          await commit(scope, {
            action: "user.import",
            targetId: scope.tenant.id,
            details: { created, skipped: skipped.length, roleIds: roleIdsOf(newcomers) },
            requires: stillNew(scope, newcomers),
            writes: insertUsers(scope.tenant, newcomers),
            onlyAdds: true,
          });
        }
        return { created, skipped };
      }),
  }),
];
