import * as z from "zod";
import { commit, exists } from "../../identity/commit.ts";
import type { Scope } from "../../identity/principal.ts";
import { route } from "../../identity/route.ts";
import { invalid } from "../../rules/errors.ts";
import { valueAt } from "../../rules/values.ts";
import { sql } from "../../runtime/db/sql.ts";
import { hasMappedTables, usesShippedStore } from "../../runtime/http/call.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { timestamp } from "../../runtime/time.ts";
import { readAsCaller } from "../declared/read-as-caller.ts";
import { isInMapping } from "../store/whole-tenant.ts";
import { hasUsedOutsideStore, noteOutsideTenants } from "./outside-store.ts";
import { startDeletion } from "./start.ts";

/** With a tenant column, a mapping names no tenant. Its rows do. */
async function entityWithRows(scope: Scope): Promise<string | undefined> {
  const entities = (await readAsCaller(scope, "/api/entities"))?.data as { name: string; table?: object }[];
  for (const { name } of entities.filter(({ table }) => table)) {
    if (valueAt(await readAsCaller(scope, `/api/entities/${name}/records?limit=1`), "data.total") !== 0) return name;
  }
  return undefined;
}

/** These go by the slug, so a new tenant of that name would inherit what they give. */
async function assertNotNamed(scope: Scope): Promise<void> {
  if (await isInMapping(scope)) throw conflict("The mapping of tables names this tenant: take it out, and deploy.");
  if (scope.call.config.RECORD_STORE_TENANTS?.has(scope.tenant.slug)) {
    // The hourly job may not have seen it there yet.
    await noteOutsideTenants(scope.call.env, scope.call.config);
    const remaining = usesShippedStore(scope) ? "" : " Its records in the outside store will remain: erase them there.";
    throw conflict(`RECORD_STORE_TENANTS names this tenant: take it out, and deploy.${remaining}`);
  }
  const entity = hasMappedTables(scope) && (await entityWithRows(scope));
  if (entity) throw conflict(`The mapped table of ${entity} has rows of this tenant, which the gateway never erases.`);
}

async function markDeleted(scope: Scope): Promise<string> {
  const { id, isActive } = scope.tenant;
  const active = conflict("This tenant is active: suspend it first, with isActive: false.");
  if (isActive) throw active;
  await assertNotNamed(scope);
  const now = timestamp();
  await commit(scope, {
    action: "tenant.delete",
    targetId: id,
    requires: [exists(sql`SELECT 1 FROM tenants WHERE id = ${id} AND NOT is_active`, active)],
    writes: [sql`UPDATE tenants SET deleting_since = ${now} WHERE id = ${id}`],
  });
  return now;
}

export const deleteTenantRoute = route({
  name: "deleteTenant",
  summary: "Erase a suspended tenant for good. It goes on in the background, until the tenant is a 404",
  method: "DELETE",
  path: "/api/auth/tenants/:id",
  audience: "operator",
  tenant: "path",
  whileDeleting: true,
  body: z.strictObject({ confirm: z.string().describe("The tenant's slug") }),
  output: z.object({
    id: uuid,
    slug: z.string(),
    deletingSince: time,
    outsideRecordsRemain: z.boolean().describe("It has used an outside store, whose records the gateway cannot erase"),
  }),
  async handle(scope, { body }) {
    const { call, tenant } = scope;
    if (body.confirm !== tenant.slug) throw invalid("confirm", "must be the tenant's slug");
    const outsideRecordsRemain = await hasUsedOutsideStore(scope);
    const deletingSince = tenant.deletingSince ?? (await markDeleted(scope));
    // The hourly job starts it otherwise.
    await startDeletion(call.env, tenant.id).catch(logFailure("tenant deletion did not start", call.requestId));
    return { id: tenant.id, slug: tenant.slug, deletingSince, outsideRecordsRemain };
  },
});
