import { LastUse } from "../activity/last-use.tsx";
import { capitalise, formatNumber, plural } from "../format.ts";
import { Expiry } from "../keys/badges.tsx";
import { KINDS, nameOf, SOON_DAYS } from "../keys/kinds.ts";
import { Badge } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import type { Concerns } from "./concerns.ts";

export const Attention = ({ keys, unread, checksQuotas }: Concerns) => (
  <section class="titled" aria-label="Keys to watch">
    <h2>Keys to watch</h2>
    <Table
      rows={keys}
      columns={{
        Key: (key) => (
          <>
            <a href={`#/keys/${key.family}/${key.id}`}>{nameOf(key)}</a>
            <small>{capitalise(KINDS[key.family].noun)}</small>
          </>
        ),
        "Quota today": ({ today }) =>
          today?.limit ? (
            <Badge tone={today.used >= today.limit ? "bad" : "warning"}>
              {formatNumber(today.used)} of {formatNumber(today.limit)}
            </Badge>
          ) : (
            <span class="muted">–</span>
          ),
        Expires: (key) => <Expiry of={key} />,
        "Last used": (key) => <LastUse time={key.lastUsedAt} />,
      }}
      empty={
        <p class="card muted">
          No key {checksQuotas && "was found near its daily quota, and none "}expires within {SOON_DAYS} days.
        </p>
      }
    />
    {unread > 0 && (
      <small>Not checked: the quota of {plural(unread, "more key")} used today. Each key's page has it.</small>
    )}
  </section>
);
