import type { ComponentChildren } from "preact";
import type { Refusal } from "../../client/index.ts";
import { capitalise, formatTime } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Badge, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { CredentialName } from "./credential.tsx";
import { DELAY, withLocalTimes } from "./words.ts";

const breakableAtSlashes = (route: string) =>
  route.split(/(?=\/)/).flatMap((part, index) => [part, <wbr key={index} />]);

export const RefusalTable = ({ refusals, empty }: { refusals: Refusal[]; empty: ComponentChildren }) => (
  <Table
    rows={refusals.map((refusal) => ({ ...refusal, id: refusal.requestId }))}
    columns={{
      Cause: ({ cause, requestId }) => (
        <>
          {capitalise(withLocalTimes(cause))}
          <small class="mono">{requestId}</small>
        </>
      ),
      Credential: ({ credential }) => <CredentialName of={credential} />,
      Request: ({ method, route, origin }) => (
        <>
          <span class="mono">
            {method} {route ? breakableAtSlashes(route) : "(no route)"}
          </span>
          {origin && <small>From {origin}</small>}
        </>
      ),
      Status: ({ status }) => <Badge tone={status >= 500 ? "bad" : "warning"}>{status}</Badge>,
      When: ({ createdAt }) => <span class="nowrap">{formatTime(createdAt)}</span>,
    }}
    empty={empty}
  />
);

const RECENT = 5;

function NewestRefusals({ credential }: { credential?: string }) {
  const { api } = useSession();
  const query = { credential, limit: RECENT };
  const page = useResource(() => api.page("GET /api/activity/refusals", { query }), credential);
  return (
    <section class="titled refusals" aria-label="Recent refusals">
      <header class="card-head">
        <h2>Recent refusals</h2>
        <a href={credential ? `#/refusals/${credential}` : "#/refusals"}>
          {credential ? "All of its refusals" : "All refusals"}
        </a>
      </header>
      <Loaded resource={page}>
        {({ items }) => <RefusalTable refusals={items} empty={<p class="card muted">None listed. {DELAY}</p>} />}
      </Loaded>
    </section>
  );
}

/** The newest few, of the tenant or of one credential. */
export const RecentRefusals = ({ credential }: { credential?: string }) =>
  useSession().me.isActivityOn ? (
    <NewestRefusals credential={credential} />
  ) : (
    <p class="card muted">Activity is switched off, so no refusals are listed.</p>
  );
