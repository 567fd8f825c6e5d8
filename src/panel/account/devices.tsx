import type { ComponentChildren } from "preact";
import type { UserSession } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Ago } from "../ui/ago.tsx";
import type { Dialogs } from "../ui/dialog.tsx";
import { RowButton } from "../ui/page.tsx";
import { Badge } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { METHODS } from "./words.tsx";

const nameOf = ({ device }: UserSession) => device ?? "Unknown device";

interface TableProps {
  sessions: UserSession[];
  actions?(session: UserSession): ComponentChildren;
}

export const SessionTable = ({ sessions, actions }: TableProps) => (
  <Table
    rows={sessions}
    columns={{
      Device: (session) => (
        <>
          {nameOf(session)} {session.isCurrent && <Badge tone="good">This one</Badge>}
        </>
      ),
      Method: ({ method }) => METHODS[method],
      "Signed in": ({ createdAt }) => <Ago time={createdAt} />,
      "Last used": ({ lastUsedAt }) => <Ago time={lastUsedAt} />,
    }}
    actions={actions}
    empty={<p class="muted">Not signed in anywhere.</p>}
  />
);

export function Devices({ sessions, dialogs }: { sessions: UserSession[]; dialogs: Dialogs }) {
  const { api } = useSession();
  const end = (session: UserSession) =>
    dialogs.confirm({
      title: `Sign out ${nameOf(session)}?`,
      action: "End session",
      warning: "Its token stops working.",
      done: "Session ended",
      run: () => api.call("DELETE /api/auth/tenant/sessions/{id}", { params: { id: session.id } }),
    });
  const endOthers = () =>
    dialogs.confirm({
      title: "Sign out everywhere else?",
      action: "End sessions",
      warning: "All of your tokens but this one stop working, developer tokens too.",
      done: "Sessions ended",
      run: () => api.call("DELETE /api/auth/tenant/sessions"),
    });
  return (
    <section class="card">
      <div class="card-head">
        <h2>Devices</h2>
        {sessions.length > 1 && (
          <button type="button" class="wary" onClick={endOthers}>
            End all others
          </button>
        )}
      </div>
      <SessionTable
        sessions={sessions}
        actions={(session) =>
          !session.isCurrent && (
            <RowButton of={nameOf(session)} onClick={() => end(session)}>
              End
            </RowButton>
          )
        }
      />
    </section>
  );
}
