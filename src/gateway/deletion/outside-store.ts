import type { Scope } from "../../identity/principal.ts";
import { type Config, type Env, hasOtherStore } from "../../runtime/config.ts";
import { all, first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { usesShippedStore } from "../../runtime/http/call.ts";

// A tenant must leave RECORD_STORE_TENANTS before it is deleted, and then no setting tells where its records were.

/** Remembers which tenants use an outside store now. */
export async function noteOutsideTenants(env: Env, config: Config): Promise<void> {
  if (!hasOtherStore(env, config) || config.RECORD_STORE_KIND === "postgres") return;
  const slugs = config.RECORD_STORE_TENANTS;
  const isListed = slugs ? sql`slug IN (SELECT value FROM json_each(${[...slugs]}))` : sql`TRUE`;
  await all({ env }, sql`UPDATE tenants SET used_outside_store = 1 WHERE ${isListed} AND NOT used_outside_store`);
}

export async function hasUsedOutsideStore(scope: Scope): Promise<boolean> {
  if (!usesShippedStore(scope)) return true;
  const noted = sql`SELECT 1 FROM tenants WHERE id = ${scope.tenant.id} AND used_outside_store`;
  return (await first(scope.call, noted)) !== undefined;
}
