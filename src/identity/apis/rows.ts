import * as z from "zod";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import type { Scope } from "../principal.ts";
import { matrix } from "./matrix.ts";

export interface ApiRow {
  seq: number;
  id: string;
  name: string;
  slug: string;
  roles: string;
  permissions: string;
  created_at: string;
}

export const apiView = z
  .object({
    id: uuid,
    name: z.string(),
    slug: z.string(),
    roles: z.array(z.string()),
    permissions: matrix,
    createdAt: time,
  })
  .meta({ id: "PlatformApi" });

export const presentApi = (row: ApiRow): z.output<typeof apiView> => ({
  id: row.id,
  name: row.name,
  slug: row.slug,
  roles: JSON.parse(row.roles),
  permissions: JSON.parse(row.permissions),
  createdAt: row.created_at,
});

export const apisOf = ({ tenant }: Scope) => sql`SELECT * FROM apis WHERE tenant_id = ${tenant.id}`;

export const apiById = (scope: Scope, id: string) => sql`${apisOf(scope)} AND id = ${id}`;

export const findApi = async (scope: Scope, id: string) =>
  presentApi(found(await first<ApiRow>(scope.call, apiById(scope, id)), "API"));
