import { useState } from "preact/hooks";
import type { Bot, BotWithSecret } from "../../client/index.ts";
import { LastUse } from "../activity/last-use.tsx";
import { formatDate, formatTime } from "../format.ts";
import { useResource } from "../hooks.ts";
import { Status } from "../keys/badges.tsx";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog, useDialog } from "../ui/dialog.tsx";
import { Group, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { SecretDialog } from "../ui/secret.tsx";
import { Badge, Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { blankRow, toEntities } from "./grant-rows.ts";
import { Matrix } from "./matrix.tsx";
import { PermissionSummary } from "./permissions.tsx";

const showSecret = (dialogs: Dialogs, message: string, { name, secret }: BotWithSecret) =>
  dialogs.finish(
    message,
    <SecretDialog title={`Secret of ${name}`} what="secret" secret={secret} onClose={dialogs.close} />,
  );

function RegisterBot({ dialogs }: { dialogs: Dialogs }) {
  const { api } = useSession();
  const [rows, setRows] = useState(() => [blankRow()]);
  async function register(entries: Entries) {
    const body = { name: entries.text("name"), permissions: { entities: toEntities(rows) } };
    showSecret(dialogs, "Bot registered", await api.call("POST /api/auth/bots/register", { body }));
  }
  return (
    <FormDialog isWide title="Register bot" submit="Register" onClose={dialogs.close} onSubmit={register}>
      <Input
        label="Name"
        name="name"
        placeholder="inventory-agent"
        hint="3 to 50 lower-case letters, digits and hyphens."
        required
      />
      <Group legend="Permissions">
        <Matrix holder={{ isMachine: true }} rows={rows} onChange={setRows} />
      </Group>
    </FormDialog>
  );
}

function ResetSecret({ bot, dialogs }: { bot: Bot; dialogs: Dialogs }) {
  const { api } = useSession();
  const reset = async () =>
    showSecret(dialogs, "Secret reset", await api.call("POST /api/auth/bots/{id}/reset-secret", { params: bot }));
  return (
    <FormDialog
      isDestructive
      title={`Reset the secret of ${bot.name}?`}
      submit="Reset secret"
      onClose={dialogs.close}
      onSubmit={reset}
    >
      <p>The old secret and all of the bot's tokens will stop working.</p>
    </FormDialog>
  );
}

export function Bots() {
  const { api } = useSession();
  const bots = useResource(() => api.list("GET /api/auth/bots"));
  const dialogs = useDialog(bots.reload);
  const revoke = ({ id, name }: Bot) =>
    dialogs.confirm({
      title: `Revoke ${name}?`,
      action: "Revoke bot",
      warning: "Its secret and its tokens will stop working. This cannot be undone.",
      done: "Bot revoked",
      run: () => api.call("POST /api/auth/bots/{id}/revoke", { params: { id } }),
    });

  return (
    <Page
      title="Bots"
      lead="Agents and services that identify with a name and a secret."
      actions={
        <CreateButton onClick={() => dialogs.open(<RegisterBot dialogs={dialogs} />)}>Register bot</CreateButton>
      }
    >
      <Loaded resource={bots}>
        {(bots) => (
          <Table
            rows={bots}
            columns={{
              Bot: ({ name, createdAt }) => (
                <>
                  {name}
                  <small>Since {formatDate(createdAt)}</small>
                </>
              ),
              Permissions: (bot) => <PermissionSummary of={bot.permissions} />,
              "Last seen": ({ lastSeenAt }) => <LastUse time={lastSeenAt} />,
              Status: (bot) =>
                bot.lockedUntil && bot.status === "active" ? (
                  <Badge tone="warning">Locked until {formatTime(bot.lockedUntil)}</Badge>
                ) : (
                  <Status of={bot} />
                ),
            }}
            actions={(bot) =>
              bot.status === "active" && (
                <>
                  <RowButton of={bot.name} onClick={() => dialogs.open(<ResetSecret bot={bot} dialogs={dialogs} />)}>
                    Reset secret
                  </RowButton>
                  <RowButton of={bot.name} onClick={() => revoke(bot)}>
                    Revoke
                  </RowButton>
                </>
              )
            }
            empty={<Empty title="No bots yet">Register one to give an agent an identity of its own.</Empty>}
          />
        )}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
