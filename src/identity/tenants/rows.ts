import * as z from "zod";
import { sql } from "../../runtime/db/sql.ts";
import { time, uuid } from "../../runtime/http/fields.ts";

export interface TenantRow {
  seq: number;
  id: string;
  slug: string;
  name: string;
  is_active: number;
  created_at: string;
  deleting_since: string | null;
}

export const tenantView = z
  .object({
    id: uuid,
    slug: z.string(),
    name: z.string(),
    isActive: z.boolean(),
    createdAt: time,
    deletingSince: time.optional().describe("Set while the tenant is being erased"),
  })
  .meta({ id: "Tenant" });

export const presentTenant = (row: TenantRow): z.output<typeof tenantView> => ({
  id: row.id,
  slug: row.slug,
  name: row.name,
  isActive: row.is_active === 1,
  createdAt: row.created_at,
  deletingSince: row.deleting_since ?? undefined,
});

export const tenantById = (id: string) => sql`SELECT * FROM tenants WHERE id = ${id}`;
