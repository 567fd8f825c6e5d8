import { useState } from "preact/hooks";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Input, Select } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Page, RefreshButton } from "../ui/page.tsx";
import { Pager, usePages } from "../ui/pages.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { ActivityOff } from "./off.tsx";
import { RefusalTable } from "./refusal-table.tsx";
import { CREDENTIAL_KINDS, type Credential, DELAY, kindOf } from "./words.ts";

/** Every kind, then each known credential by its name. The chosen one stays, even if nothing names it. */
function optionsFor(known: Credential[], chosen: string): [string, string][] {
  const options = new Map([["", "Any"]]);
  for (const [kind, noun] of Object.entries(CREDENTIAL_KINDS))
    options.set(
      kind,
      kind === "visitor" || kind === "operator"
        ? noun
        : `All ${noun.replace(/^(?!API)./, (first) => first.toLowerCase())}s`,
    );
  for (const credential of known)
    if (credential.id && credential.name) options.set(credential.id, `${credential.name} (${kindOf(credential)})`);
  if (!options.has(chosen)) options.set(chosen, "The chosen credential");
  return [...options];
}

function FilteredRefusals({ credential }: { credential: string }) {
  const { api } = useSession();
  const [filter, setFilter] = useState({ requestId: "", credential });
  const [chosen, choose] = useState(credential);
  const pages = usePages(
    (cursor) => api.page("GET /api/activity/refusals", { query: { ...filter, limit: 25, cursor } }),
    JSON.stringify(filter),
  );
  const activity = useResource(() => api.call("GET /api/activity"));
  // Users are counted together, so only their refusals name them.
  const known = [...(activity.data?.credentials ?? []), ...(pages.data?.items ?? [])].map((row) => row.credential);

  async function apply({ text }: Entries) {
    setFilter({ requestId: text("requestId").trim(), credential: chosen });
    pages.reload();
  }

  return (
    <Page
      title="Refusals"
      lead={`Why requests were refused, newest first. ${DELAY}`}
      actions={<RefreshButton onClick={pages.reload} />}
    >
      <div class="toolbar">
        <Form submit="Filter" onSubmit={apply}>
          <Input label="Request id" name="requestId" placeholder="From the answer's X-Request-Id" />
          <Select
            label="Credential"
            name="credential"
            options={optionsFor(known, chosen)}
            initial={chosen}
            onChange={choose}
          />
        </Form>
      </div>
      <div class="refusals">
        <Loaded resource={pages}>
          {({ items }) => (
            <RefusalTable
              refusals={items}
              empty={
                <Empty title={filter.requestId || filter.credential ? "Nothing matches" : "No refusals"}>
                  {filter.requestId
                    ? "Refresh if it was just sent. An unknown credential that names no tenant is only in the gateway's log, and in a flood not every refusal is listed."
                    : "The newest 1,000 are kept for 30 days."}
                </Empty>
              }
            />
          )}
        </Loaded>
      </div>
      <Pager of={pages} back="Newer" forward="Older" />
    </Page>
  );
}

export const Refusals = ({ route: [credential = ""] }: { route: string[] }) =>
  useSession().me.isActivityOn ? (
    <FilteredRefusals key={credential} credential={credential} />
  ) : (
    <Page title="Refusals" lead="Why requests were refused.">
      <ActivityOff />
    </Page>
  );
