import * as z from "zod";
import { route } from "../../identity/route.ts";
import { presentTenant, type TenantRow, tenantView } from "../../identity/tenants/rows.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { sql } from "../../runtime/db/sql.ts";
import { DAY, timestamp } from "../../runtime/time.ts";
import { storedBytes } from "../store/whole-tenant.ts";

/** Each tenant's details cost a call to its store. */
const MAX_DETAILED = 25;

const detailsView = z.object({
  domains: z.array(z.string()),
  owner: z.string().nullable().describe("The email address of the first active owner"),
  requests: z.int().describe("In the last 30 days, as far as activity was recorded"),
  storedBytes: z.int().nullable().describe("An estimate on PostgreSQL; null for an outside store"),
});

const detailsColumn = () => sql`json_object(
  'domains', json((SELECT json_group_array(hostname) FROM domains WHERE tenant_id = tenants.id)),
  'owner', (SELECT email FROM users INDEXED BY active_owners
            WHERE tenant_id = tenants.id AND role = 'owner' AND is_active = 1 LIMIT 1),
  'requests', (SELECT coalesce(sum(count), 0) FROM activity
               WHERE tenant_id = tenants.id AND period = 'day' AND starts_at > ${timestamp(-30 * DAY)})
) AS details`;

export const tenantListRoute = route({
  name: "listTenants",
  summary: "List every tenant for the operator, else one's own",
  method: "GET",
  path: "/api/auth/tenants",
  audience: "admins",
  tenant: "optional",
  query: pageQuery.extend({
    details: z
      .enum(["true", "false"])
      .optional()
      .describe(`Adds \`details\`, for up to ${MAX_DETAILED} tenants a page`),
  }),
  output: tenantView.extend({ details: detailsView.optional() }).meta({ id: "ListedTenant" }),
  paged: true,
  async handle({ call, principal: { tenant } }, { query }) {
    const whose = tenant ? sql`FROM tenants WHERE id = ${tenant.id}` : sql`FROM tenants WHERE TRUE`;
    if (query.details !== "true")
      return readPage(call, query, { rows: sql`SELECT * ${whose}`, present: presentTenant });

    const { items, nextCursor } = await readPage(
      call,
      { ...query, limit: Math.min(query.limit, MAX_DETAILED) },
      {
        rows: sql`SELECT *, ${detailsColumn()} ${whose}`,
        present: async (row: TenantRow & { details: string }) => ({
          ...presentTenant(row),
          details: { ...JSON.parse(row.details), storedBytes: await storedBytes({ call, tenant: row }) },
        }),
      },
    );
    return { items: await Promise.all(items), nextCursor };
  },
});
