import type { OwnUser } from "../../client/index.ts";
import { plural } from "../format.ts";
import { useSession } from "../session.ts";
import { Dialog, type Dialogs, Done, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { QrCode } from "../ui/qr-code.tsx";
import { Copyable } from "../ui/secret.tsx";
import { Badge, Notice } from "../ui/states.tsx";

const FEW_CODES = 3;

const RecoveryCodes = ({ codes, onClose }: { codes: string[]; onClose(): void }) => (
  <Dialog title="Your recovery codes" onClose={onClose}>
    <Notice tone="warning">
      Keep these somewhere safe, as they cannot be shown again. If you lose the app, each signs you in once.
    </Notice>
    <div class="recovery-codes">
      <Copyable text={codes.join("\n")} what="recovery codes" />
    </div>
    <Done onClick={onClose} />
  </Dialog>
);

/** The screen loads again only afterwards: one that asked for this factor would go, and take the codes with it. */
const showCodes = (dialogs: Dialogs, codes: string[], message: string) =>
  dialogs.open(<RecoveryCodes codes={codes} onClose={() => dialogs.finish(message)} />);

function Scan({ secret, uri, dialogs }: { secret: string; uri: string; dialogs: Dialogs }) {
  const { api } = useSession();
  async function confirm({ text }: Entries) {
    const { recoveryCodes } = await api.call("POST /api/auth/tenant/me/totp/confirm", { body: { code: text("code") } });
    showCodes(dialogs, recoveryCodes, "Authenticator app added");
  }
  return (
    <FormDialog title="Set up an authenticator app" submit="Turn on" onClose={dialogs.close} onSubmit={confirm}>
      <p>Scan this with the app, or type the key into it. Then enter the 6 digits that it shows.</p>
      <QrCode text={uri} label="QR code for the authenticator app" />
      <Copyable text={secret} what="key" />
      <Input
        label="Code from the app"
        name="code"
        inputMode="numeric"
        autocomplete="one-time-code"
        isFocused
        required
      />
    </FormDialog>
  );
}

export function AddAuthenticator({ dialogs }: { dialogs: Dialogs }) {
  const { api } = useSession();
  const begin = async () =>
    dialogs.open(<Scan {...(await api.call("POST /api/auth/tenant/me/totp"))} dialogs={dialogs} />);
  return <Form submit="Set up an app" onSubmit={begin} />;
}

export function Authenticator({ user, dialogs }: { user: OwnUser; dialogs: Dialogs }) {
  const { api, me } = useSession();
  const isOn = user.methods.includes("totp");

  async function replaceCodes() {
    const { recoveryCodes } = await api.call("POST /api/auth/tenant/me/recovery-codes");
    showCodes(dialogs, recoveryCodes, "Recovery codes replaced");
  }
  const askToReplace = () =>
    dialogs.open(
      <FormDialog title="Replace your recovery codes?" submit="Replace" onClose={dialogs.close} onSubmit={replaceCodes}>
        <p>You get ten new ones, and those that you have stop working.</p>
      </FormDialog>,
    );
  const remove = () =>
    dialogs.confirm({
      title: "Remove your authenticator app?",
      action: "Remove app",
      warning: `Your recovery codes go with it. If ${me.tenant?.name} requires a second factor, you will need a passkey or a new app.`,
      done: "Authenticator app removed",
      run: () => api.call("DELETE /api/auth/tenant/me/totp"),
    });

  return (
    <section class="card">
      <div class="card-head">
        <h2>Authenticator app</h2>
        <Badge tone={isOn ? "good" : "plain"}>{isOn ? "On" : "Off"}</Badge>
      </div>
      <p class="muted">A second factor: after your password or a mailed code, you also enter a code from your phone.</p>
      {isOn ? (
        <>
          <Notice tone={user.recoveryCodesLeft > FEW_CODES ? "plain" : "warning"}>
            You have {plural(user.recoveryCodesLeft, "recovery code")} left.
          </Notice>
          <div class="buttons">
            <button type="button" onClick={askToReplace}>
              New recovery codes
            </button>
            <button type="button" class="wary" onClick={remove}>
              Remove
            </button>
          </div>
        </>
      ) : (
        <AddAuthenticator dialogs={dialogs} />
      )}
    </section>
  );
}
