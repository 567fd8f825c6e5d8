import { useState } from "preact/hooks";
import type { AuditEntry } from "../../client/index.ts";
import { kindOf } from "../activity/words.ts";
import { formatEmail, formatTime, hasEmail } from "../format.ts";
import { useSession } from "../session.ts";
import { Dialog, useDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Page, RowButton } from "../ui/page.tsx";
import { Pager, usePages } from "../ui/pages.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Facts, Table } from "../ui/table.tsx";

const actorOf = ({ actor }: AuditEntry) => (
  <>
    {actor.name ? formatEmail(actor.name) : kindOf(actor)}
    {actor.name && <small>{kindOf(actor)}</small>}
  </>
);

/** Its target is the user, but the name that it records is the role's. */
const isAssignment = ({ action }: AuditEntry) => /^role\.(un)?assign$/.test(action);

const nameIn = (entry: AuditEntry) =>
  isAssignment(entry)
    ? undefined
    : [entry.details.label, entry.details.email, entry.details.name, entry.details.slug].find(
        (name) => typeof name === "string" && hasEmail(name),
      );

const ENTITY_ACTIONS: Record<string, string> = {
  "entity.declare": "Fields declared",
  "entity.undeclare": "Declaration removed",
};

/** A deleted target goes by the name that this entry, or another on the page, recorded for it. */
function subjectOf(entry: AuditEntry, page: AuditEntry[]) {
  const { action, targetId, targetName } = entry;
  if (action.startsWith("domain.")) return targetId;
  if (action.startsWith("entity.")) {
    return (
      <>
        {targetId}
        <small>{ENTITY_ACTIONS[action]}</small>
      </>
    );
  }
  if (targetName) return formatEmail(targetName);
  const name = [entry, ...page.filter((other) => other.targetId === targetId)].map(nameIn).find(Boolean);
  const noun =
    isAssignment(entry) || action === "invitation.accept"
      ? "user"
      : action.replace(/\..*/, "").replace("_", " ").replace("api", "API");
  return name ? (
    <>
      {name}
      <small>Deleted {noun}</small>
    </>
  ) : (
    <span class="muted">Deleted {noun}</span>
  );
}

const Details = ({ entry, page, onClose }: { entry: AuditEntry; page: AuditEntry[]; onClose(): void }) => (
  <Dialog title={entry.action} onClose={onClose}>
    <Facts
      facts={{
        When: formatTime(entry.createdAt),
        By: actorOf(entry),
        Subject: subjectOf(entry, page),
        "Subject's id": <span class="mono">{entry.targetId}</span>,
      }}
    />
    {Object.keys(entry.details).length > 0 && <pre>{JSON.stringify(entry.details, null, 2)}</pre>}
  </Dialog>
);

export function Audit() {
  const { api } = useSession();
  const [filter, setFilter] = useState({ action: "", targetId: "" });
  const page = usePages(
    (cursor) => api.page("GET /api/audit", { query: { ...filter, limit: 25, cursor } }),
    JSON.stringify(filter),
  );
  const { dialog, open, close } = useDialog(page.reload);

  return (
    <Page title="Audit log" lead="Who changed what, newest first.">
      <div class="toolbar">
        <Form
          submit="Filter"
          onSubmit={async ({ text }) => setFilter({ action: text("action").trim(), targetId: text("targetId").trim() })}
        >
          <Input label="Action" name="action" placeholder="public_key.revoke" />
          <Input label="Subject's id" name="targetId" />
        </Form>
      </div>
      <Loaded resource={page}>
        {({ items }) => (
          <Table
            rows={items}
            columns={{
              Action: ({ action }) => <span class="mono">{action}</span>,
              Subject: (entry) => subjectOf(entry, items),
              By: actorOf,
              When: ({ createdAt }) => <span class="nowrap">{formatTime(createdAt)}</span>,
            }}
            actions={(entry) => (
              <RowButton of={entry.action} onClick={() => open(<Details entry={entry} page={items} onClose={close} />)}>
                Details
              </RowButton>
            )}
            empty={<Empty title="No entries">Nothing matches this filter.</Empty>}
          />
        )}
      </Loaded>
      <Pager of={page} back="Newer" forward="Older" />
      {dialog}
    </Page>
  );
}
