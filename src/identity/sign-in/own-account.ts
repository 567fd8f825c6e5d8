import * as z from "zod";
import { describe } from "../../rules/describe.ts";
import { first } from "../../runtime/db/query.ts";
import { sql, update } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { line } from "../../runtime/http/fields.ts";
import { commit } from "../commit.ts";
import { heldPermissions } from "../permission-schemas.ts";
import type { Scope } from "../principal.ts";
import { RESTRICTIONS } from "../restrictions.ts";
import { route } from "../route.ts";
import { presentSignIn, signInView, summariseUser, USER_COLUMNS, type UserRow, userSummary } from "../users/rows.ts";

const ownUserView = userSummary
  .extend({
    ...signInView.shape,
    recoveryCodesLeft: z.int(),
    permissions: heldPermissions,
    restriction: z.enum(RESTRICTIONS).nullable().describe("What must be done before the permissions can be used"),
  })
  .meta({ id: "OwnUser" });

type OwnRow = UserRow & { recovery_codes: number };

const ownRow = ({ principal }: Scope) =>
  sql`SELECT ${USER_COLUMNS}, (SELECT count(*) FROM recovery_codes WHERE user_id = users.id) AS recovery_codes
      FROM users WHERE id = ${principal.id}`;

const present = ({ principal, tenant }: Scope, row: OwnRow): z.output<typeof ownUserView> => ({
  ...summariseUser(row),
  ...presentSignIn(row, tenant),
  recoveryCodesLeft: row.recovery_codes,
  permissions: describe(principal.grants),
  restriction: principal.restriction ?? null,
});

export const ownAccountRoutes = [
  route({
    name: "getOwnUser",
    summary: "The user of this token, their ways to sign in, and what they may do now",
    method: "GET",
    path: "/api/auth/tenant/me",
    audience: "users",
    whileEnrolling: true,
    output: ownUserView,
    handle: async (scope) => present(scope, found(await first<OwnRow>(scope.call, ownRow(scope)), "user")),
  }),

  route({
    name: "updateOwnUser",
    summary: "Change one's own name",
    method: "PATCH",
    path: "/api/auth/tenant/me",
    audience: "users",
    body: z.strictObject({ name: line }),
    output: ownUserView,
    async handle(scope, { body }) {
      const { id } = scope.principal;
      const row = await commit<OwnRow>(scope, {
        action: "user.update",
        targetId: id,
        details: { changed: ["name"] },
        writes: [update("users", id, body)],
        // No isolate keeps a user's name.
        onlyAdds: true,
        returning: ownRow(scope),
      });
      return present(scope, row);
    },
  }),
];
