import type { Config, Env } from "../../../runtime/config.ts";
import { all } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { causeOf } from "../../../runtime/http/log.ts";
import { timestamp } from "../../../runtime/time.ts";
import { advance } from "./certificate.ts";
import { managesHostnames } from "./cloudflare.ts";
import { removeIfReleased } from "./custom-hostnames.ts";
import type { ClaimRow } from "./rows.ts";

/** Of each kind, so that the job leaves most of its queries and time to the other hourly work. */
const PER_RUN = 15;

const logFor = (hostname: string) => (error: unknown) =>
  console.warn(JSON.stringify({ event: "custom hostname failed", hostname, cause: causeOf(error) }));

/** The hourly job's part: removals that failed, and proven domains that are not active yet, longest untried first. */
export async function finishClaims(env: Env, config: Config): Promise<void> {
  if (!managesHostnames(config)) return;
  const gateway = { env, config };
  const released = await all<{ hostname: string }>(
    gateway,
    sql`SELECT hostname FROM custom_hostnames WHERE is_released = 1 AND tried_at <= ${timestamp()}
        ORDER BY tried_at LIMIT ${PER_RUN}`,
  );
  for (const { hostname } of released) await removeIfReleased(gateway, hostname).catch(logFor(hostname));

  const unfinished = await all<ClaimRow>(
    gateway,
    sql`SELECT * FROM domain_claims WHERE status = 'verified' AND checked_at <= ${timestamp()}
        ORDER BY checked_at LIMIT ${PER_RUN}`,
  );
  for (const claim of unfinished) await advance(gateway, claim).catch(logFor(claim.hostname));
}
