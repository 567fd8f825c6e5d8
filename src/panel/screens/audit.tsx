import { useState } from "preact/hooks";
import type { AuditEntry } from "../../client/index.ts";
import { formatTime } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog, useDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Page, RowButton } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Facts, Table } from "../ui/table.tsx";

const actorOf = ({ actor }: AuditEntry) => actor.name ?? actor.kind.replace("_", " ");

const subjectOf = ({ details, targetId }: AuditEntry) =>
  [details.label, details.name, details.email].find((name) => typeof name === "string") ?? (
    <span class="mono muted">{targetId.replace(/^([0-9a-f]{8})-.*/, "$1…")}</span>
  );

const Details = ({ entry, onClose }: { entry: AuditEntry; onClose(): void }) => (
  <Dialog title={entry.action} onClose={onClose}>
    <Facts
      facts={{
        When: formatTime(entry.createdAt),
        By: actorOf(entry),
        "Target id": <span class="mono">{entry.targetId}</span>,
      }}
    />
    {Object.keys(entry.details).length > 0 && <pre>{JSON.stringify(entry.details, null, 2)}</pre>}
  </Dialog>
);

export function Audit() {
  const { api } = useSession();
  /** `cursors` leads from the first page to the one that is shown. */
  const [view, setView] = useState({ action: "", targetId: "", cursors: [""] });
  const { cursors, ...filter } = view;
  const query = { ...filter, limit: 25, cursor: cursors.at(-1) ?? "" };
  const page = useResource(() => api.page("GET /api/audit", { query }), JSON.stringify(query));
  const { dialog, open, close } = useDialog(page.reload);
  const nextCursor = page.data?.nextCursor;

  return (
    <Page title="Audit log" lead="Who changed what, newest first.">
      <div class="toolbar">
        <Form
          submit="Filter"
          onSubmit={async ({ text }) =>
            setView({ action: text("action").trim(), targetId: text("targetId").trim(), cursors: [""] })
          }
        >
          <Input label="Action" name="action" placeholder="public_key.revoke" />
          <Input label="Target id" name="targetId" />
        </Form>
      </div>
      <Loaded resource={page}>
        {({ items }) => (
          <Table
            rows={items}
            columns={{
              Action: ({ action }) => <span class="mono">{action}</span>,
              Subject: subjectOf,
              By: actorOf,
              When: ({ createdAt }) => <span class="nowrap">{formatTime(createdAt)}</span>,
            }}
            actions={(entry) => (
              <RowButton of={entry.action} onClick={() => open(<Details entry={entry} onClose={close} />)}>
                Details
              </RowButton>
            )}
            empty={<Empty title="No entries">Nothing matches this filter.</Empty>}
          />
        )}
      </Loaded>
      {(nextCursor || cursors.length > 1) && (
        <div class="buttons">
          <button
            type="button"
            disabled={cursors.length === 1}
            onClick={() => setView({ ...view, cursors: cursors.slice(0, -1) })}
          >
            Newer
          </button>
          <button
            type="button"
            disabled={!nextCursor}
            onClick={() => setView({ ...view, cursors: [...cursors, nextCursor ?? ""] })}
          >
            Older
          </button>
        </div>
      )}
      {dialog}
    </Page>
  );
}
