import { useState } from "preact/hooks";
import { gateway } from "../session.ts";
import { NewPassword, readNewPassword } from "../sign-in/new-password.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Doorstep } from "../ui/page.tsx";

/** Where the reset mail leads. Mail scanners open links, so the token is spent only when the form is sent. */
export function ResetPassword() {
  const [link] = useState(() => new URLSearchParams(location.search));
  const [isDone, setDone] = useState(false);
  const [token, tenant] = [link.get("token") ?? "", link.get("tenant") ?? ""];
  const signIn = (
    <a class="link" href={`/admin?${new URLSearchParams({ tenant })}`}>
      Go to sign-in
    </a>
  );

  async function reset(entries: Entries) {
    const password = readNewPassword(entries);
    await gateway
      .with({ tenant })
      .call("POST /api/auth/tenant/reset-password", { body: { token, new_password: password } });
    history.replaceState(null, "", location.pathname);
    setDone(true);
  }

  if (isDone) {
    return (
      <Doorstep title="Password changed" lead="You were signed out everywhere. Sign in with the new password.">
        {signIn}
      </Doorstep>
    );
  }
  if (!token) {
    return (
      <Doorstep title="This link is incomplete" lead="Open the whole link from the email, or ask for a new one.">
        {signIn}
      </Doorstep>
    );
  }
  return (
    <Doorstep title="Choose a new password" lead="You will be signed out everywhere.">
      <Form submit="Change password" onSubmit={reset}>
        <NewPassword tenant={tenant} />
      </Form>
      {signIn}
    </Doorstep>
  );
}
