import * as z from "zod";
import { describe } from "../../rules/describe.ts";
import { SCOPES, SYSTEM_ROLES } from "../../rules/roles.ts";
import { all } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { LeaseCache } from "../../runtime/isolate/lease-cache.ts";
import { iso } from "../../runtime/time.ts";
import { heldPermissions } from "../permission-schemas.ts";
import { PRINCIPAL_KINDS, type Tenant } from "../principal.ts";
import { RESTRICTIONS } from "../restrictions.ts";
import { route } from "../route.ts";

/**
 * Queries the last thing that the newest migration creates. The result is cached for one lease, since anybody may call
 * /health at any rate.
 */
const schemaCheck = new LeaseCache(2, (call) => all(call, sql`SELECT deleting_since FROM tenants LIMIT 0`));

const tenantSummary = z.object({ id: uuid, slug: z.string(), name: z.string() }).nullable();

const summarise = (tenant?: Tenant) => (tenant ? { id: tenant.id, slug: tenant.slug, name: tenant.name } : null);

export const systemRoutes = [
  route({
    name: "getHealth",
    summary: "200 when the gateway is set up; else 503, naming the fix",
    method: "GET",
    path: "/health",
    audience: "anyone",
    tenant: "optional",
    output: z.object({ status: z.string() }),
    async handle({ call }) {
      await schemaCheck.get(call, "schema");
      return { status: "ok" };
    },
  }),

  route({
    name: "getContext",
    summary: "The tenant that this host or header names, for a sign-in page",
    method: "GET",
    path: "/api/auth/context",
    audience: "visitors",
    tenant: "optional",
    output: z.object({ tenant: tenantSummary }),
    handle: async ({ tenant }) => ({ tenant: summarise(tenant) }),
  }),

  route({
    name: "getMe",
    summary: "Who this credential is, and what it may do now",
    method: "GET",
    path: "/api/auth/me",
    audience: "credentials",
    whileEnrolling: true,
    tenant: "optional",
    query: z.object({ exact: z.enum(["true", "false"]).optional().describe("Keeps each action's field rules apart") }),
    output: z
      .object({
        kind: z.enum(PRINCIPAL_KINDS),
        id: z.string(),
        name: z.string().nullable(),
        email: z.string().nullable().describe("A user's"),
        role: z.enum(SYSTEM_ROLES).nullable(),
        tenant: tenantSummary,
        permissions: heldPermissions,
        scopes: z.array(z.enum(SCOPES)),
        expiresAt: time.nullable(),
        restriction: z
          .enum(RESTRICTIONS)
          .nullable()
          .describe("What a user must do before they have their role and permissions"),
        isActivityOn: z.boolean().describe("If false, the gateway records no traffic, refusals or last uses"),
      })
      .meta({ id: "Me" }),
    handle: async ({ call, principal, tenant }, { query }) => ({
      kind: principal.kind,
      id: principal.id,
      name: principal.name ?? null,
      email: (principal.kind === "user" && principal.name) || null,
      role: principal.role ?? null,
      tenant: summarise(tenant),
      permissions: describe(principal.grants, { isExact: query.exact === "true" }),
      scopes: [...principal.scopes],
      expiresAt: principal.expiresAt ? iso(principal.expiresAt) : null,
      restriction: principal.restriction ?? null,
      isActivityOn: call.config.ACTIVITY === "on",
    }),
  }),
];
