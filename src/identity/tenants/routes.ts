import * as z from "zod";
import { forbidden } from "../../rules/errors.ts";
import { first } from "../../runtime/db/query.ts";
import { insert, sql, update } from "../../runtime/db/sql.ts";
import { conflict, found, inUse } from "../../runtime/http/errors.ts";
import { line, slug } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { absent, commit } from "../commit.ts";
import { INITIAL_SETTINGS } from "../directory.ts";
import { draftKey } from "../keys/issue.ts";
import type { Tenant } from "../principal.ts";
import { insertSystemRoles } from "../roles/rows.ts";
import { route } from "../route.ts";
import { insertUser } from "../users/create.ts";
import { hashNewPassword } from "../users/password.ts";
import { account } from "../users/schemas.ts";
import { presentTenant, type TenantRow, tenantById, tenantView } from "./rows.ts";

export const tenantRoutes = [
  route({
    name: "createTenant",
    summary: "Create a tenant with its first API key, and optionally its first owner",
    method: "POST",
    path: "/api/auth/tenants",
    audience: "operator",
    tenant: "optional",
    body: z.strictObject({ slug, name: line, owner: account.optional() }),
    output: tenantView.extend({ apiKey: z.string() }),
    status: 201,
    async handle({ call, principal }, { body: { slug, name, owner } }) {
      const id = crypto.randomUUID();
      const settings = INITIAL_SETTINGS;
      const tenant: Tenant = {
        id,
        slug,
        name,
        isActive: true,
        accessVersion: 1,
        originsHash: null,
        declared: [],
        settings,
      };
      const scope = { call, principal, tenant };
      const apiKey = await draftKey(scope, "api_key", { label: "First API key" });
      const ownerId = owner && crypto.randomUUID();
      const addOwner =
        owner && ownerId
          ? insertUser(tenant, ownerId, {
              ...owner,
              role: "owner",
              passwordHash: hashNewPassword(tenant, owner),
              isChosenByAdmin: true,
            })
          : undefined;
      const subdomain = `${slug}.${call.config.BASE_DOMAIN}`;

      const row = await commit<TenantRow>(scope, {
        action: "tenant.create",
        targetId: id,
        details: { slug, name, apiKeyId: apiKey.id, ownerId },
        requires: [
          absent(sql`SELECT 1 FROM tenants WHERE slug = ${slug}`, inUse("slug")),
          absent(
            sql`SELECT 1 FROM domains WHERE hostname = ${subdomain}`,
            conflict(`${subdomain} is attached to another tenant: detach it, or choose another slug.`),
          ),
        ],
        writes: [
          insert("tenants", { id, slug, name, settings, created_at: timestamp() }),
          ...insertSystemRoles(tenant),
          ...apiKey.writes,
          addOwner,
        ],
        onlyAdds: true,
        returning: tenantById(id),
      });
      return { ...presentTenant(row), apiKey: apiKey.key };
    },
  }),

  route({
    name: "getTenant",
    summary: "Read a tenant by id or slug",
    method: "GET",
    path: "/api/auth/tenants/:id",
    audience: "admins",
    tenant: "path",
    whileDeleting: true,
    output: tenantView,
    handle: async ({ call, tenant }) =>
      presentTenant(found(await first<TenantRow>(call, tenantById(tenant.id)), "tenant")),
  }),

  route({
    name: "updateTenant",
    summary: "Rename a tenant. The operator can also suspend or resume it",
    method: "PATCH",
    path: "/api/auth/tenants/:id",
    audience: "owners",
    tenant: "path",
    body: z.strictObject({ name: line.optional(), isActive: z.boolean().optional() }),
    output: tenantView,
    async handle(scope, { body }) {
      const { id } = scope.tenant;
      if (body.isActive !== undefined && scope.principal.kind !== "operator")
        throw forbidden("Only the operator can suspend or resume a tenant.");
      const row = await commit<TenantRow>(scope, {
        action: "tenant.update",
        targetId: id,
        details: body,
        writes: [update("tenants", id, { name: body.name, is_active: body.isActive })],
        returning: tenantById(id),
      });
      return presentTenant(row);
    },
  }),
];
