import type { Key, KeyUsage } from "../../client/index.ts";
import { formatNumber, formatUtcDay, plural } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Loaded } from "../ui/states.tsx";
import { COLLECTIONS, type Kind, paramsOf } from "./kinds.ts";
import { keyLimitsOf } from "./limits.ts";

const Gauge = ({ label, used, limit }: KeyUsage["today"] & { label: string }) => (
  <div class="gauge">
    <small>{label}</small>
    <p>
      <strong>{formatNumber(used)}</strong> {limit ? `of ${formatNumber(limit)}` : "with no limit"}
    </p>
    {limit && <progress class={used >= limit * 0.9 ? "high" : undefined} value={used} max={limit} aria-label={label} />}
  </div>
);

function Chart({ days }: Pick<KeyUsage, "days">) {
  const total = days.reduce((sum, { count }) => sum + count, 0);
  const most = Math.max(...days.map(({ count }) => count));
  const summary = total
    ? `${plural(total, "request")} in 30 days, at most ${formatNumber(most)} a day`
    : "No requests in 30 days";
  return (
    <figure class="chart">
      <figcaption>{summary}</figcaption>
      <svg viewBox={`0 0 ${days.length * 10} 100`} preserveAspectRatio="none" role="img" aria-label={summary}>
        {days.map(({ date, count }, index) => {
          const height = count ? Math.max(3, (count / most) * 100) : 1.5;
          return (
            <rect
              key={date}
              class={count ? undefined : "idle"}
              x={index * 10 + 1}
              y={100 - height}
              width={8}
              height={height}
            >
              <title>{`${formatUtcDay(date)}: ${plural(count, "request")}`}</title>
            </rect>
          );
        })}
      </svg>
      <div class="axis">
        <span>{days[0] && formatUtcDay(days[0].date)}</span>
        <span>Today</span>
      </div>
    </figure>
  );
}

export function UsageCard({ kind, of: key }: { kind: Kind; of: Key }) {
  const { api } = useSession();
  const usage = useResource(
    () => api.call(`GET ${COLLECTIONS[kind]}/{id}/usage`, { params: paramsOf(key) }),
    key.id + keyLimitsOf(key),
  );
  return (
    <Loaded resource={usage}>
      {({ minute, today, days }) => (
        <section class="card">
          <header class="card-head">
            <h2>Usage</h2>
            <button type="button" class="quiet" onClick={usage.reload}>
              Refresh
            </button>
          </header>
          <div class="pair">
            <Gauge label="Today (UTC)" {...today} />
            <Gauge label="This minute" {...minute} />
          </div>
          <Chart days={days} />
        </section>
      )}
    </Loaded>
  );
}
