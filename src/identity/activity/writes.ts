import { Sql, sql } from "../../runtime/db/sql.ts";
import { DAY, iso } from "../../runtime/time.ts";
import type { Pending } from "./pending.ts";

const KEPT_REFUSALS = 1000;
const MAX_CAUSE_LENGTH = 500;

/** Selects `rows`, each of which begins with its tenant's id. An isolate may still hold activity of a deleted tenant. */
function ofKeptTenants(rows: unknown[][]): Sql {
  const columns = new Sql((rows[0] ?? []).map((_, index) => `value ->> ${index}`).join(", "));
  return sql`SELECT ${columns} FROM json_each(${rows})
    WHERE EXISTS (SELECT 1 FROM tenants WHERE tenants.id = value ->> 0 AND deleting_since IS NULL)`;
}

function counts(tenants: Pending[]): Sql {
  const rows = tenants.flatMap(({ tenantId, cells }) =>
    [...cells.values()].flatMap(({ hour, credential, outcome, count }) => [
      [tenantId, "hour", iso(hour), credential, outcome, count],
      [tenantId, "day", iso(hour - (hour % DAY)), credential, outcome, count],
    ]),
  );
  return sql`INSERT INTO activity (tenant_id, period, starts_at, credential, outcome, count) ${ofKeptTenants(rows)}
    ON CONFLICT DO UPDATE SET count = count + excluded.count`;
}

function lastUses(tenants: Pending[], of: keyof Pending["lastUse"], table: Sql, column: Sql): Sql[] {
  const times = tenants.flatMap(({ lastUse }) => [...lastUse[of]].map(([id, time]) => [id, iso(time)]));
  if (times.length === 0) return [];
  return [
    sql`UPDATE ${table} SET ${column} = max(coalesce(${column}, ''), used.value)
        FROM json_each(${Object.fromEntries(times)}) AS used WHERE ${table}.id = used.key`,
  ];
}

function refusals(tenants: Pending[]): Sql[] {
  const refusing = tenants.filter(({ refusals }) => refusals.length > 0);
  if (refusing.length === 0) return [];
  const rows = refusing.flatMap(({ tenantId, refusals }) =>
    refusals.map(({ at, kind, id, outcome, refused }) => {
      const { requestId, method, route, origin, status, cause } = refused ?? {};
      const shortCause = cause?.slice(0, MAX_CAUSE_LENGTH).toWellFormed();
      return [tenantId, requestId, kind, id, method, route, origin, status, outcome, shortCause, iso(at)];
    }),
  );
  return [
    sql`INSERT INTO refusals
          (tenant_id, request_id, credential_kind, credential_id, method, route, origin, status, outcome, cause, created_at)
        ${ofKeptTenants(rows)}`,
    sql`DELETE FROM refusals WHERE seq IN (
          SELECT surplus.seq FROM json_each(${refusing.map(({ tenantId }) => tenantId)}) AS tenant
          CROSS JOIN refusals AS surplus ON surplus.tenant_id = tenant.value AND surplus.seq <= (
            SELECT seq FROM refusals WHERE tenant_id = tenant.value ORDER BY seq DESC LIMIT 1 OFFSET ${KEPT_REFUSALS}))`,
  ];
}

/** Lists are bound as JSON, so there are at most six statements, whatever the tenants and the traffic. */
export const writesOf = (tenants: Pending[]): Sql[] => [
  counts(tenants),
  ...lastUses(tenants, "keys", sql`keys`, sql`last_used_at`),
  ...lastUses(tenants, "oldSecrets", sql`keys`, sql`old_secret_used_at`),
  ...lastUses(tenants, "bots", sql`bots`, sql`last_seen_at`),
  ...refusals(tenants),
];
