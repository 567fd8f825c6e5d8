// Keeps Cloudflare in step with the `custom_hostnames` table. A name has one row, and one worker at a time. A released
// custom hostname is never handed on: it is deleted by its id before the next claim makes its own, so a removal that
// comes late cannot hit the next tenant's.
import type { Config, Env } from "../../../runtime/config.ts";
import { all, first } from "../../../runtime/db/query.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";
import { MINUTE, timestamp } from "../../../runtime/time.ts";
import {
  CloudflareError,
  type CustomHostname,
  createHostname,
  deleteHostname,
  findHostname,
  readHostname,
  restartValidation,
} from "./cloudflare.ts";

/** A request's `Call` is one, and the hourly job makes its own. */
export interface Gateway {
  env: Env;
  config: Config;
}

interface Row {
  hostname: string;
  cloudflare_id: string | null;
  unanswered_at: string | null;
}

/** Longer than all the deadlines of one turn together. */
const TURN_MS = 2 * MINUTE;
/** How long a request that got no answer may still take effect. */
const IN_FLIGHT_MS = MINUTE;

const set = (gateway: Gateway, { hostname }: Row, columns: Sql) =>
  all(gateway, sql`UPDATE custom_hostnames SET ${columns} WHERE hostname = ${hostname}`);

/** Does the work if a row matches and nobody else is at it. */
async function inTurn<Result>(gateway: Gateway, which: Sql, work: (row: Row) => Promise<Result>) {
  const [now, until] = [timestamp(), timestamp(TURN_MS)];
  const row = await first<Row>(
    gateway,
    sql`UPDATE custom_hostnames SET busy_until = ${until}, tried_at = ${now}
        WHERE ${which} AND (busy_until IS NULL OR busy_until < ${now}) RETURNING *`,
  );
  if (!row) return undefined;
  try {
    return await work(row);
  } finally {
    await all(
      gateway,
      sql`UPDATE custom_hostnames SET busy_until = NULL WHERE hostname = ${row.hostname} AND busy_until = ${until}`,
    );
  }
}

/** The operator has since attached the name by hand, and that tenant relies on the custom hostname that is there. */
const attachedByHand = (hostname: string) => sql`SELECT 1 FROM domains WHERE hostname = ${hostname} AND NOT EXISTS (
  SELECT 1 FROM domain_claims
  WHERE tenant_id = domains.tenant_id AND hostname = domains.hostname AND status != 'pending')`;

/** Removes the name's custom hostname if its claim has ended. One that is busy is left for a later try. */
export async function removeIfReleased(gateway: Gateway, hostname: string): Promise<void> {
  const released = sql`hostname = ${hostname} AND is_released = 1`;
  await inTurn(gateway, released, async (row) => {
    if (!(await first(gateway, attachedByHand(hostname)))) {
      const id = row.cloudflare_id ?? (await findHostname(gateway.config, hostname))?.id;
      if (id) await deleteHostname(gateway.config, id);
      else if (row.unanswered_at && row.unanswered_at > timestamp(-IN_FLIGHT_MS)) return;
    }
    await all(gateway, sql`DELETE FROM custom_hostnames WHERE ${released}`);
  });
}

async function create(gateway: Gateway, row: Row): Promise<CustomHostname> {
  await set(gateway, row, sql`cloudflare_id = NULL, unanswered_at = ${timestamp()}`);
  try {
    const made = await createHostname(gateway.config, row.hostname);
    await set(gateway, row, sql`cloudflare_id = ${made.id}, unanswered_at = NULL`);
    return made;
  } catch (error) {
    if (error instanceof CloudflareError && error.status)
      await set(gateway, row, sql`unanswered_at = ${row.unanswered_at}`);
    throw error;
  }
}

const hasGivenUp = ({ status, ssl }: CustomHostname) => status === "moved" || /timed_out$/.test(ssl?.status ?? "");

/** The custom hostname of a proven claim, made if need be. Nothing if the name is busy, or the claim has ended. */
export async function ensureHostname(
  gateway: Gateway,
  tenantId: string,
  hostname: string,
): Promise<CustomHostname | undefined> {
  const ours = sql`tenant_id = ${tenantId} AND hostname = ${hostname}`;
  await removeIfReleased(gateway, hostname);
  await all(
    gateway,
    sql`INSERT OR IGNORE INTO custom_hostnames (hostname, tenant_id, tried_at)
        SELECT hostname, tenant_id, ${timestamp()} FROM domain_claims WHERE ${ours} AND status != 'pending'`,
  );
  const current = await inTurn(gateway, sql`${ours} AND is_released = 0`, async (row) => {
    const known = row.cloudflare_id && (await readHostname(gateway.config, row.cloudflare_id));
    if (!known) return create(gateway, row);
    return hasGivenUp(known) ? restartValidation(gateway.config, known.id) : known;
  });
  // A removal that came during this turn had to leave its work to it.
  if (current) await removeIfReleased(gateway, hostname);
  return current;
}
