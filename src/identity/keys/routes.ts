import * as z from "zod";
import { invalid } from "../../rules/errors.ts";
import { isAdminRole, SCOPES } from "../../rules/roles.ts";
import { distinct } from "../../rules/values.ts";
import { sql } from "../../runtime/db/sql.ts";
import { notFound } from "../../runtime/http/errors.ts";
import { uuid } from "../../runtime/http/fields.ts";
import { findApi } from "../apis/rows.ts";
import { exists } from "../commit.ts";
import { findRole, roleById } from "../roles/rows.ts";
import { route } from "../route.ts";
import { issueKey, keyFields, perDay, perMinute, serverKeyFields } from "./issue.ts";
import { keyOperations } from "./operations.ts";
import { issuedKeyView } from "./rows.ts";

export const apiKeyRoutes = [
  route({
    name: "createApiKey",
    summary: "Create an API key, which may do all that an owner may",
    method: "POST",
    path: "/api/auth/api-keys",
    audience: "owners",
    needsRecentSignIn: "with a second factor",
    body: serverKeyFields,
    output: issuedKeyView,
    status: 201,
    handle: (scope, { body }) => issueKey(scope, "api_key", body),
  }),
  ...keyOperations({
    kind: "api_key",
    noun: "ApiKey",
    path: "/api/auth/api-keys",
    editors: "owners",
    changes: serverKeyFields.partial(),
  }),
];

const publicTtlDays = z.int().min(1).max(365);
const cacheSeconds = z.int().min(0).max(3600).describe("How long a successful read may be served again; 0 for never");

export const publicKeyRoutes = [
  route({
    name: "createPublicKey",
    summary: "Create a read-only key for browsers",
    method: "POST",
    path: "/api/auth/public-keys",
    audience: "admins",
    needsRecentSignIn: "with a second factor",
    body: keyFields.extend({
      roleId: uuid,
      scopes: z.array(z.enum(SCOPES)).min(1).overwrite(distinct).default(["records:read"]),
      ttlDays: publicTtlDays.default(90),
      rateLimitPerMin: perMinute.default(60),
      rateLimitPerDay: perDay.default(1000),
      cacheSeconds: cacheSeconds.optional(),
    }),
    output: issuedKeyView,
    status: 201,
    async handle(scope, { body }) {
      const role = await findRole(scope, body.roleId);
      if (isAdminRole(role.name)) throw invalid("roleId", "cannot be owner or admin: anybody can read a public key");
      return issueKey(scope, "public_key", body, {
        columns: { role_id: role.id, scopes: body.scopes },
        requires: [exists(roleById(scope, role.id), notFound("role"))],
      });
    },
  }),
  ...keyOperations({
    kind: "public_key",
    noun: "PublicKey",
    path: "/api/auth/public-keys",
    editors: "admins",
    changes: keyFields.partial().extend({
      ttlDays: publicTtlDays.optional(),
      rateLimitPerMin: perMinute.optional(),
      rateLimitPerDay: perDay.optional(),
      cacheSeconds: cacheSeconds.optional(),
    }),
  }),
];

export const platformKeyRoutes = [
  route({
    name: "createPlatformKey",
    summary: "Create a key for one role of a platform API",
    method: "POST",
    path: "/api/apis/:apiId/keys",
    audience: "admins",
    needsRecentSignIn: "with a second factor",
    body: serverKeyFields.partial({ label: true }).extend({ role: z.string().trim().max(200) }),
    output: issuedKeyView,
    status: 201,
    async handle(scope, { params, body }) {
      const api = await findApi(scope, params.apiId);
      const role = sql`SELECT 1 FROM apis, json_each(apis.roles) WHERE apis.id = ${api.id} AND value = ${body.role}`;
      return issueKey(scope, "platform_key", body, {
        columns: { api_id: api.id, api_role: body.role },
        requires: [exists(role, invalid("role", `must be one of this API's: ${api.roles.join(", ")}`))],
      });
    },
  }),
  ...keyOperations({
    kind: "platform_key",
    noun: "PlatformKey",
    path: "/api/apis/:apiId/keys",
    editors: "admins",
    changes: serverKeyFields.partial(),
    findParent: findApi,
  }),
];
