import type { Client } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { MailedCodeInput } from "../sign-in/steps.tsx";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";

/** Mails a code to the address, and asks for it. */
async function prove(api: Client, dialogs: Dialogs, email: string, done: string) {
  const { handle } = await api.call("POST /api/auth/tenant/me/email", { body: { email } });
  async function confirm({ text }: Entries) {
    await api.call("POST /api/auth/tenant/code/confirm", { body: { handle, code: text("code") } });
    dialogs.finish(done);
  }
  dialogs.open(
    <FormDialog title="Check your email" submit="Confirm" onClose={dialogs.close} onSubmit={confirm}>
      <MailedCodeInput email={email} />
    </FormDialog>,
  );
}

export function VerifyEmail({ email, dialogs }: { email: string; dialogs: Dialogs }) {
  const { api } = useSession();
  return <Form submit="Verify by code" onSubmit={() => prove(api, dialogs, email, "Email address verified")} />;
}

/** Where the tenant mails no codes, the address is set as an admin sets anybody's, and stays unverified. */
export function ChangeEmail({ canMailCodes, dialogs }: { canMailCodes: boolean; dialogs: Dialogs }) {
  const { api, me } = useSession();
  async function change({ text }: Entries) {
    const [email, done] = [text("email"), "Email address changed"];
    if (canMailCodes) return prove(api, dialogs, email, done);
    await api.call("PATCH /api/auth/tenant/users/{id}", { params: { id: me.id }, body: { email } });
    dialogs.finish(done);
  }
  return (
    <FormDialog
      title="Change your email address"
      submit={canMailCodes ? "Send code" : "Save"}
      onClose={dialogs.close}
      onSubmit={change}
    >
      <Input
        label="New email address"
        name="email"
        inputMode="email"
        autocomplete="email"
        hint={canMailCodes ? "It changes once you enter the code that is mailed there." : "You will sign in with it."}
        required
      />
    </FormDialog>
  );
}
