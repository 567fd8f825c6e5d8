import { useState } from "preact/hooks";
import type { Activity, ActivityPeriod } from "../../client/index.ts";
import { CredentialName } from "../activity/credential.tsx";
import { causeInWords, OUTCOMES, totalOf } from "../activity/words.ts";
import { formatNumber, formatTime, formatUtcDay, plural } from "../format.ts";
import { Choice } from "../ui/fields.tsx";
import { Table } from "../ui/table.tsx";

const SPANS = {
  "48 hours": { series: "hours", format: formatTime, end: "Now" },
  "30 days": { series: "days", format: formatUtcDay, end: "Today (UTC)" },
} as const;

function Bar({ of, x, most, label }: { of: ActivityPeriod; x: number; most: number; label: string }) {
  const total = totalOf(of);
  const height = Math.max(3, (total / most) * 100);
  const parts = OUTCOMES.filter(([outcome]) => of[outcome] > 0);
  const counts = parts.map(([outcome, word]) => `${formatNumber(of[outcome])} ${word.toLowerCase()}`);
  let y = 100;
  return (
    <g>
      <title>{`${label}: ${counts.join(", ") || "no requests"}`}</title>
      {total === 0 && <rect class="idle" x={x} y={98.5} width={8} height={1.5} />}
      {parts.map(([outcome]) => {
        const share = (of[outcome] / total) * height;
        y -= share;
        return <rect key={outcome} data-outcome={outcome} x={x} y={y} width={8} height={share} />;
      })}
    </g>
  );
}

function causesIn(periods: ActivityPeriod[]): string[] {
  const counts = new Map<string, number>();
  for (const [cause, count] of periods.flatMap(({ refusedBy }) => Object.entries(refusedBy)))
    counts.set(cause, (counts.get(cause) ?? 0) + count);
  return [...counts]
    .sort(([, a], [, b]) => b - a)
    .map(([cause, count]) => `${formatNumber(count)} ${causeInWords(cause)}`);
}

export function Traffic({ activity }: { activity: Activity }) {
  const [span, setSpan] = useState<keyof typeof SPANS>("48 hours");
  const { series, format, end } = SPANS[span];
  const periods = activity[series];
  const most = Math.max(1, ...periods.map(totalOf));
  const total = periods.reduce((sum, period) => sum + totalOf(period), 0);
  const summary = `${total ? plural(total, "request") : "No requests"} in ${span}`;
  const causes = causesIn(periods);
  return (
    <section class="card" aria-label="Traffic">
      <header class="card-head">
        <h2>Traffic</h2>
        <Choice options={["48 hours", "30 days"]} value={span} onChange={setSpan} />
      </header>
      <div class="outcomes">
        {OUTCOMES.map(([outcome, word]) => (
          <div key={outcome} class="gauge" data-outcome={outcome}>
            <small>{word}</small>
            <strong>{formatNumber(periods.reduce((sum, period) => sum + period[outcome], 0))}</strong>
          </div>
        ))}
      </div>
      <figure class="chart">
        <figcaption>
          {summary}
          {causes.length > 0 && `. Refused: ${causes.join(", ")}`}
        </figcaption>
        <svg viewBox={`0 0 ${periods.length * 10} 100`} preserveAspectRatio="none" role="img" aria-label={summary}>
          {periods.map((period, index) => (
            <Bar key={period.startsAt} of={period} x={index * 10 + 1} most={most} label={format(period.startsAt)} />
          ))}
        </svg>
        <div class="axis">
          <span>{periods[0] && format(periods[0].startsAt)}</span>
          <span>{end}</span>
        </div>
      </figure>
    </section>
  );
}

const BUSIEST = 5;

export function Busiest({ activity: { credentials } }: { activity: Activity }) {
  if (credentials.length === 0) return null;
  const rows = credentials
    .slice(0, BUSIEST)
    .map((row) => ({ ...row, id: `${row.credential.kind} ${row.credential.id}` }));
  type Row = (typeof rows)[number];
  return (
    <section class="titled" aria-label="Busiest credentials">
      <h2>Busiest in 30 days</h2>
      <Table
        rows={rows}
        columns={{
          Credential: ({ credential }) => <CredentialName of={credential} />,
          ...Object.fromEntries(OUTCOMES.map(([outcome, word]) => [word, (row: Row) => formatNumber(row[outcome])])),
        }}
      />
    </section>
  );
}
