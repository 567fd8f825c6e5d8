import type { OwnUser, SignInMethods } from "../../client/index.ts";
import { holds } from "../allowed.ts";
import { capitalise, hasEmail } from "../format.ts";
import { useSession } from "../session.ts";
import { NewPassword, readNewPassword } from "../sign-in/new-password.tsx";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { Facts } from "../ui/table.tsx";
import { ChangeEmail, VerifyEmail } from "./email.tsx";
import { EmailAddress } from "./words.tsx";

interface Props {
  user: OwnUser;
  dialogs: Dialogs;
}

function ChangeName({ user, dialogs }: Props) {
  const { api } = useSession();
  async function save({ text }: Entries) {
    await api.call("PATCH /api/auth/tenant/me", { body: { name: text("name") } });
    dialogs.finish("Name changed");
  }
  return (
    <FormDialog title="Change your name" submit="Save" onClose={dialogs.close} onSubmit={save}>
      <Input label="Name" name="name" autocomplete="name" initial={user.name} required />
    </FormDialog>
  );
}

function ChangePassword({ user, dialogs }: Props) {
  const { api, me } = useSession();
  async function save(entries: Entries) {
    const body = { current_password: entries.text("current") || undefined, new_password: readNewPassword(entries) };
    await api.call("POST /api/auth/tenant/change-password", { body });
    dialogs.finish("Password saved");
  }
  return (
    <FormDialog title="Choose a password" submit="Save password" onClose={dialogs.close} onSubmit={save}>
      <p>Your other devices will be signed out.</p>
      {user.methods.includes("password") && (
        <Input label="Current password" name="current" type="password" autocomplete="current-password" required />
      )}
      <NewPassword tenant={me.tenant?.slug} />
    </FormDialog>
  );
}

export function Profile({ offered, ...props }: Props & { offered: SignInMethods }) {
  const { user, dialogs } = props;
  const { me } = useSession();
  const canMailCodes = offered.emailCode || offered.requireVerifiedEmail;
  const isUnverified = hasEmail(user.email) && !user.emailVerified;
  return (
    <section class="card">
      <h2>Profile</h2>
      <Facts
        facts={{
          Name: user.name,
          Role: capitalise(user.role),
          "Email address": <EmailAddress of={user} />,
        }}
      />
      {isUnverified && !canMailCodes && holds(me, "canManageSettings") && (
        <p class="muted">
          To verify your email address, turn on mailed codes under <a href="#/settings">Settings</a>.
        </p>
      )}
      <div class="buttons">
        <button type="button" onClick={() => dialogs.open(<ChangeName {...props} />)}>
          Change name
        </button>
        {(canMailCodes || holds(me, "canManageUsers")) && (
          <button
            type="button"
            onClick={() => dialogs.open(<ChangeEmail canMailCodes={canMailCodes} dialogs={dialogs} />)}
          >
            Change email
          </button>
        )}
        <button type="button" onClick={() => dialogs.open(<ChangePassword {...props} />)}>
          {user.methods.includes("password") ? "Change password" : "Set a password"}
        </button>
        {isUnverified && canMailCodes && <VerifyEmail email={user.email} dialogs={dialogs} />}
      </div>
    </section>
  );
}
