import * as z from "zod";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { insert, sql } from "../../runtime/db/sql.ts";
import { conflict, found, notFound } from "../../runtime/http/errors.ts";
import { hostname, normaliseHostname, time } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { absent, commit, exists } from "../commit.ts";
import { slugOfHost } from "../directory.ts";
import { route } from "../route.ts";
import { detachment, removeCustomHostname } from "./claims/release.ts";

const domainView = z.object({ hostname: z.string(), createdAt: time }).meta({ id: "Domain" });

export const domainRoutes = [
  route({
    name: "listDomains",
    summary: "List a tenant's custom domains",
    method: "GET",
    path: "/api/auth/tenants/:id/domains",
    audience: "admins",
    tenant: "path",
    query: pageQuery,
    output: domainView,
    paged: true,
    handle: ({ call, tenant }, { query }) =>
      readPage(call, query, {
        rows: sql`SELECT * FROM domains WHERE tenant_id = ${tenant.id}`,
        present: (row: { seq: number; hostname: string; created_at: string }) => ({
          hostname: row.hostname,
          createdAt: row.created_at,
        }),
      }),
  }),

  route({
    name: "attachDomain",
    summary: "Attach a custom domain",
    method: "POST",
    path: "/api/auth/tenants/:id/domains",
    audience: "operator",
    tenant: "path",
    body: z.strictObject({ hostname }),
    output: domainView,
    status: 201,
    async handle(scope, { body: { hostname } }) {
      const { call, tenant } = scope;
      const createdAt = timestamp();
      const taken = conflict("This hostname already belongs to a tenant.");
      await commit(scope, {
        action: "domain.attach",
        targetId: hostname,
        requires: [
          absent(sql`SELECT 1 FROM domains WHERE hostname = ${hostname}`, taken),
          absent(sql`SELECT 1 FROM tenants WHERE slug = ${slugOfHost(call.config, hostname)}`, taken),
        ],
        writes: [insert("domains", { hostname, tenant_id: tenant.id, created_at: createdAt })],
      });
      return { hostname, createdAt };
    },
  }),

  route({
    name: "detachDomain",
    summary: "Detach a custom domain, and end its claim if it has one",
    method: "DELETE",
    path: "/api/auth/tenants/:id/domains/:hostname",
    audience: "operator",
    tenant: "path",
    output: z.object({ hostname: z.string(), deleted: z.boolean() }),
    async handle(scope, { params }) {
      const hostname = found(normaliseHostname(params.hostname), "domain");
      const domain = sql`SELECT 1 FROM domains WHERE hostname = ${hostname} AND tenant_id = ${scope.tenant.id}`;
      await commit(scope, {
        action: "domain.detach",
        targetId: hostname,
        requires: [exists(domain, notFound("domain"))],
        writes: detachment(scope.tenant.id, hostname),
      });
      await removeCustomHostname(scope.call, hostname);
      return { hostname, deleted: true };
    },
  }),
];
