import * as z from "zod";
import { restrictedTo } from "../../rules/matrix.ts";
import { distinct } from "../../rules/values.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { insert, sql, update } from "../../runtime/db/sql.ts";
import { conflict, inUse, notFound } from "../../runtime/http/errors.ts";
import { deletedView, line, slug } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { absent, commit, exists } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { apiRoleName, checkMatrix, matrix } from "./matrix.ts";
import { type ApiRow, apiById, apisOf, apiView, findApi, presentApi } from "./rows.ts";

const apiFields = z.strictObject({
  name: line,
  slug,
  roles: z.array(apiRoleName).min(1).max(50).overwrite(distinct),
  permissions: matrix,
});

const slugIsFree = (scope: Scope, id: string, slug?: string) =>
  absent(sql`${apisOf(scope)} AND slug = ${slug} AND id != ${id}`, inUse("slug"));

const revokeKeysOutside = (apiId: string, roles: string[]) =>
  sql`UPDATE keys SET revoked_at = ${timestamp()}
      WHERE api_id = ${apiId} AND revoked_at IS NULL AND api_role NOT IN (SELECT value FROM json_each(${roles}))`;

export const apiRoutes = [
  route({
    name: "createApi",
    summary: "Define a platform API: its roles and their permission matrix",
    method: "POST",
    path: "/api/apis",
    audience: "admins",
    needsRecentSignIn: "with a second factor",
    body: apiFields,
    output: apiView,
    status: 201,
    async handle(scope, { body }) {
      checkMatrix(body.permissions, body.roles);
      const id = crypto.randomUUID();
      const row = await commit<ApiRow>(scope, {
        action: "api.create",
        targetId: id,
        details: body,
        requires: [slugIsFree(scope, id, body.slug)],
        writes: [insert("apis", { id, tenant_id: scope.tenant.id, ...body, created_at: timestamp() })],
        onlyAdds: true,
        returning: apiById(scope, id),
      });
      return presentApi(row);
    },
  }),

  route({
    name: "listApis",
    summary: "List platform APIs",
    method: "GET",
    path: "/api/apis",
    audience: "admins",
    query: pageQuery,
    output: apiView,
    paged: true,
    handle: (scope, { query }) => readPage(scope.call, query, { rows: apisOf(scope), present: presentApi }),
  }),

  route({
    name: "getApi",
    summary: "Read a platform API",
    method: "GET",
    path: "/api/apis/:apiId",
    audience: "admins",
    output: apiView,
    handle: (scope, { params }) => findApi(scope, params.apiId),
  }),

  route({
    name: "updateApi",
    summary: "Change the fields that are named; dropping a role revokes its keys",
    method: "PUT",
    path: "/api/apis/:apiId",
    audience: "admins",
    needsRecentSignIn: "with a second factor",
    body: apiFields.partial(),
    output: apiView,
    async handle(scope, { params: { apiId }, body }) {
      const before = await findApi(scope, apiId);
      const roles = body.roles ?? before.roles;
      const permissions = body.permissions ?? restrictedTo(before.permissions, roles);
      checkMatrix(permissions, roles);
      const asItWasRead = sql`${apiById(scope, apiId)} AND roles = ${before.roles} AND permissions = ${before.permissions}`;
      const row = await commit<ApiRow>(scope, {
        action: "api.update",
        targetId: apiId,
        details: body,
        requires: [
          exists(asItWasRead, conflict("Another change to this API came first: read it and try again.")),
          slugIsFree(scope, apiId, body.slug),
        ],
        writes: [update("apis", apiId, { ...body, roles, permissions }), revokeKeysOutside(apiId, roles)],
        returning: apiById(scope, apiId),
      });
      return presentApi(row);
    },
  }),

  route({
    name: "deleteApi",
    summary: "Delete a platform API and revoke its keys",
    method: "DELETE",
    path: "/api/apis/:apiId",
    audience: "admins",
    output: deletedView,
    async handle(scope, { params: { apiId } }) {
      await commit(scope, {
        action: "api.delete",
        targetId: apiId,
        requires: [exists(apiById(scope, apiId), notFound("API"))],
        writes: [revokeKeysOutside(apiId, []), sql`DELETE FROM apis WHERE id = ${apiId}`],
      });
      return { id: apiId, deleted: true };
    },
  }),
];
