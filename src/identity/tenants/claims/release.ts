import type { Config, Env } from "../../../runtime/config.ts";
import { all, batch, first } from "../../../runtime/db/query.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";
import type { Call } from "../../../runtime/http/call.ts";
import { logFailure } from "../../../runtime/http/log.ts";
import { managesHostnames } from "./cloudflare.ts";
import { removeIfReleased } from "./custom-hostnames.ts";

const HOSTNAMES_PER_STEP = 5;

/** For one commit: the domain goes with its claim, stops being the primary one, and its custom hostname is released. */
export function detachment(tenantId: string, hostname: string): Sql[] {
  const ours = sql`tenant_id = ${tenantId} AND hostname = ${hostname}`;
  return [
    sql`DELETE FROM domains WHERE ${ours}`,
    sql`DELETE FROM domain_claims WHERE ${ours}`,
    sql`UPDATE custom_hostnames SET is_released = 1 WHERE ${ours}`,
    sql`UPDATE tenants SET settings = json_set(settings, '$.primaryDomain', NULL)
        WHERE id = ${tenantId} AND settings ->> 'primaryDomain' = ${hostname}`,
  ];
}

/** Follows a detachment. That has been committed, so a failure is left to the hourly job. */
export async function removeCustomHostname(call: Call, hostname: string): Promise<void> {
  if (!managesHostnames(call.config)) return;
  await removeIfReleased(call, hostname).catch(logFailure("custom hostname removal failed", call.requestId));
}

/**
 * One bounded step of deleting a tenant: ends its claims and removes some of its custom hostnames. Tells whether more
 * remain, and throws if one cannot be removed now.
 */
export async function releaseClaims(env: Env, config: Config, tenantId: string): Promise<boolean> {
  const gateway = { env, config };
  const ours = sql`tenant_id = ${tenantId}`;
  const rows = await batch<{ hostname: string }>(gateway, [
    sql`DELETE FROM domains WHERE ${ours} AND hostname IN (
      SELECT hostname FROM domain_claims WHERE ${ours} AND status != 'pending')`,
    sql`DELETE FROM domain_claims WHERE ${ours}`,
    sql`UPDATE custom_hostnames SET is_released = 1 WHERE ${ours}`,
    sql`SELECT hostname FROM custom_hostnames WHERE ${ours} LIMIT ${HOSTNAMES_PER_STEP + 1}`,
  ]);
  for (const { hostname } of rows.slice(0, HOSTNAMES_PER_STEP)) {
    const row = sql`FROM custom_hostnames WHERE ${ours} AND hostname = ${hostname}`;
    if (managesHostnames(config)) {
      await removeIfReleased(gateway, hostname);
      if (await first(gateway, sql`SELECT 1 ${row}`))
        throw new Error(`Cloudflare is still being asked about ${hostname}.`);
    } else {
      // The operator has taken the token away, so only they can remove it.
      console.warn(JSON.stringify({ event: "custom hostname left at Cloudflare", hostname }));
      await all(gateway, sql`DELETE ${row}`);
    }
  }
  return rows.length > HOSTNAMES_PER_STEP;
}
