import type { Invitation } from "../../client/index.ts";
import { SYSTEM_ROLES } from "../../rules/roles.ts";
import { holds, ranksWith } from "../allowed.ts";
import { capitalise, formatTime, hasEmail } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog, useDialog } from "../ui/dialog.tsx";
import { Checkbox, Group, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { CreateButton, Page, RowButton } from "../ui/page.tsx";
import { SecretDialog } from "../ui/secret.tsx";
import { Badge, Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { RoleSelect } from "./role-select.tsx";

const TONES = { pending: "warning", accepted: "good", expired: "plain", revoked: "bad" } as const;

function inviteeOf({ email }: Invitation): string {
  if (!email) return "Anybody with the link";
  return hasEmail(email) ? email : "A deleted user";
}

/** An invitation that counts as revoked only because its inviter lost permissions works again if they regain them. */
const canStillWork = ({ status, revokedAt }: Invitation) =>
  status === "pending" || (status === "revoked" && !revokedAt);

/** Only for those who may assign roles. */
function AssignedRoles() {
  const { api, me } = useSession();
  const roles = useResource(async () => (holds(me, "canManageRoles") ? api.list("GET /api/roles") : []));
  return (
    <Loaded resource={roles}>
      {(roles) =>
        roles.some(({ isSystem }) => !isSystem) && (
          <Group legend="Custom roles">
            <div class="inline">
              {roles
                .filter(({ isSystem }) => !isSystem)
                .map(({ id, name }) => (
                  <Checkbox key={id} label={name} name="roleIds" value={id} />
                ))}
            </div>
          </Group>
        )
      }
    </Loaded>
  );
}

export function InviteForm({ dialogs }: { dialogs: Dialogs }) {
  const { api } = useSession();

  async function invite(entries: Entries) {
    const body = {
      email: entries.text("email").trim() || null,
      role: entries.choice("role", SYSTEM_ROLES),
      roleIds: entries.all("roleIds"),
      expiresInDays: entries.number("expiresInDays") ?? undefined,
    };
    const { inviteUrl, isMailed, email } = await api.call("POST /api/invitations", { body });
    dialogs.finish(
      "Invitation created",
      <SecretDialog title="Invitation link" what="link" secret={inviteUrl} onClose={dialogs.close}>
        <p>
          {isMailed ? `It is also being mailed to ${email}.` : "No email was sent, so pass it on yourself."} It works
          once.
        </p>
      </SecretDialog>,
    );
  }

  return (
    <FormDialog title="Invite somebody" submit="Create invitation" onClose={dialogs.close} onSubmit={invite}>
      <Input
        label="Email"
        name="email"
        inputMode="email"
        hint="Only this email can accept. Leave it empty for anybody with the link."
      />
      <RoleSelect />
      <AssignedRoles />
      <Input label="Expires after (days)" name="expiresInDays" type="number" initial={7} min={1} max={90} required />
    </FormDialog>
  );
}

export function Invitations() {
  const { api, me } = useSession();
  const invitations = useResource(() => api.list("GET /api/invitations"));
  const dialogs = useDialog(invitations.reload);
  const revoke = ({ id }: Invitation) =>
    dialogs.confirm({
      title: "Revoke this invitation?",
      action: "Revoke invitation",
      warning: "Its link will stop working.",
      done: "Invitation revoked",
      run: () => api.call("DELETE /api/invitations/{token}", { params: { token: id } }),
    });

  return (
    <Page
      title="Invitations"
      lead="Links with which people become users, and choose their own password."
      actions={<CreateButton onClick={() => dialogs.open(<InviteForm dialogs={dialogs} />)}>Invite</CreateButton>}
    >
      <Loaded resource={invitations}>
        {(invitations) => (
          <Table
            rows={invitations.toReversed()}
            columns={{
              For: inviteeOf,
              Role: ({ role, roles }) => [capitalise(role), ...roles.map(({ name }) => name)].join(", "),
              Status: ({ status }) => <Badge tone={TONES[status]}>{capitalise(status)}</Badge>,
              Expires: ({ status, expiresAt }) =>
                status === "pending" || status === "expired" ? formatTime(expiresAt) : <span class="muted">—</span>,
            }}
            actions={(invitation) =>
              canStillWork(invitation) &&
              ranksWith(me, invitation.role) && (
                <RowButton of={inviteeOf(invitation)} onClick={() => revoke(invitation)}>
                  {invitation.status === "pending" ? "Revoke" : "Revoke for good"}
                </RowButton>
              )
            }
            empty={<Empty title="No invitations yet">Invite somebody, and nobody has to pass on a password.</Empty>}
          />
        )}
      </Loaded>
      {invitations.data?.some(({ status }) => status === "revoked") && (
        <p class="muted">
          An invitation also shows as revoked while whoever made it cannot grant its roles. It ends for good when their
          password is reset or their key is rotated without grace, or when another for the same email address is
          accepted.
        </p>
      )}
      {dialogs.dialog}
    </Page>
  );
}
