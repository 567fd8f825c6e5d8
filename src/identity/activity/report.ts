import * as z from "zod";
import { all } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { time } from "../../runtime/http/fields.ts";
import { DAY, HOUR, iso, windowEnd } from "../../runtime/time.ts";
import { nameOf } from "../names.ts";
import type { Scope } from "../principal.ts";
import { ACTIVITY_KEPT_MS } from "../retention.ts";
import { route } from "../route.ts";
import { CAUSES, type Outcome } from "./outcomes.ts";

const MAX_CREDENTIALS = 500;

const counts = z.object({
  passed: z.int(),
  cached: z.int(),
  refused: z.int(),
  storeFailed: z.int(),
  refusedBy: z.record(z.string(), z.int()).describe(`By cause: ${CAUSES.join(", ")}`),
});

export const credentialView = z.object({ kind: z.string(), id: z.string().nullable(), name: z.string().nullable() });
const periodView = counts.extend({ startsAt: time }).meta({ id: "ActivityPeriod" });

const activityView = z
  .object({
    hours: z.array(periodView).describe("48 hours, ending with this one"),
    days: z.array(periodView).describe("30 UTC days, ending today"),
    credentials: z.array(counts.extend({ credential: credentialView })).describe("Over the 30 days, the busiest first"),
  })
  .meta({ id: "Activity" });

type CountRow = { label: string; outcome: Outcome; count: number };

function sum(rows: CountRow[] = []): z.output<typeof counts> {
  const total: z.output<typeof counts> = { passed: 0, cached: 0, refused: 0, storeFailed: 0, refusedBy: {} };
  for (const { outcome, count } of rows) {
    if (outcome === "passed" || outcome === "cached" || outcome === "storeFailed") total[outcome] += count;
    else {
      total.refused += count;
      total.refusedBy[outcome] = count;
    }
  }
  return total;
}

const LENGTH_OF = { hour: HOUR, day: DAY };

function startsOf(period: "hour" | "day"): string[] {
  const [length, count] = [LENGTH_OF[period], ACTIVITY_KEPT_MS[period] / LENGTH_OF[period]];
  const end = windowEnd(Date.now(), length);
  return Array.from({ length: count }, (_, index) => iso(end - (count - index) * length));
}

function countedIn({ tenant }: Scope, period: "hour" | "day", credential?: string): Sql {
  const chosen = credential ? sql`AND instr(':' || credential || ':', ${`:${credential}:`})` : sql``;
  return sql`FROM activity WHERE tenant_id = ${tenant.id} AND period = ${period} AND starts_at >= ${startsOf(period)[0]} ${chosen}`;
}

async function series(scope: Scope, period: "hour" | "day", credential?: string) {
  const rows = await all<CountRow>(
    scope.call,
    sql`SELECT starts_at AS label, outcome, sum(count) AS count ${countedIn(scope, period, credential)} GROUP BY 1, 2`,
  );
  const byStart = Map.groupBy(rows, ({ label }) => label);
  return startsOf(period).map((startsAt) => ({ startsAt, ...sum(byStart.get(startsAt)) }));
}

async function byCredential(scope: Scope, credential?: string) {
  const id = sql`substr(credential, instr(credential, ':') + 1)`;
  const rows = await all<CountRow & { name: string | null }>(
    scope.call,
    sql`SELECT credential AS label, outcome, sum(count) AS count, ${nameOf(id)} AS name ${countedIn(scope, "day", credential)} GROUP BY 1, 2`,
  );
  const size = (rows: CountRow[]) => rows.reduce((total, { count }) => total + count, 0);
  return [...Map.groupBy(rows, ({ label }) => label)]
    .sort(([, a], [, b]) => size(b) - size(a))
    .slice(0, MAX_CREDENTIALS)
    .map(([label, rows]) => {
      const [kind = "", id] = label.split(":");
      return { credential: { kind, id: id || null, name: rows[0]?.name ?? null }, ...sum(rows) };
    });
}

export const credentialFilter = z
  .string()
  .trim()
  .toLowerCase()
  .max(100)
  .optional()
  .describe("An id, or a kind such as public_key");

/** An empty report would pass for a tenant that nobody calls. */
export function assertActivityIsOn({ config }: Call): void {
  if (config.ACTIVITY === "off")
    throw conflict("Activity is switched off on this gateway. Its operator can set ACTIVITY to on.");
}

export const activityRoute = route({
  name: "getActivity",
  summary: "Read requests by hour, by day and by credential, with what became of them",
  method: "GET",
  path: "/api/activity",
  audience: "admins",
  query: z.object({ credential: credentialFilter }),
  output: activityView,
  async handle(scope, { query: { credential } }) {
    assertActivityIsOn(scope.call);
    const [hours, days, credentials] = await Promise.all([
      series(scope, "hour", credential),
      series(scope, "day", credential),
      byCredential(scope, credential),
    ]);
    return { hours, days, credentials };
  },
});
