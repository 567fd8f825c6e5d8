import type { Env } from "../../runtime/config.ts";
import { all } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Limiter } from "./object.ts";

const MAX_RESUMED = 100;

export async function startDeletion(env: Env, tenantId: string): Promise<void> {
  await (env.LIMITER as unknown as DurableObjectNamespace<Limiter>)
    .getByName(`deletion:${tenantId}`)
    .deleteTenant(tenantId);
}

/** For the hourly job: starts again whatever a crash or a long failure has stopped. */
export async function resumeDeletions(env: Env): Promise<void> {
  const rows = await all<{ id: string }>(
    { env },
    sql`SELECT id FROM tenants WHERE deleting_since IS NOT NULL ORDER BY deleting_since LIMIT ${MAX_RESUMED}`,
  );
  await Promise.all(rows.map(({ id }) => startDeletion(env, id)));
}
