import type { Scope } from "../../identity/principal.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { unauthorized } from "../../runtime/http/errors.ts";
import { SECOND } from "../../runtime/time.ts";

/** A body may take a minute to arrive, by when the tenant's records may have been erased for good. */
export const isLate = ({ call }: Scope): boolean => Date.now() - call.startedAt > SECOND;

export async function assertStillThere({ call, tenant }: Scope): Promise<void> {
  if (await first(call, sql`SELECT 1 FROM tenants WHERE id = ${tenant.id} AND deleting_since IS NULL`)) return;
  throw unauthorized("the tenant was deleted while the request was under way");
}
