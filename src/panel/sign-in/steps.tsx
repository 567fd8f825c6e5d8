import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { type Client, GatewayError, type Output } from "../../client/index.ts";
import { Input } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { signInByPasskey } from "./passkeys.tsx";

export type Way = "Password" | "Code" | "Passkey";
export type Login = Output<"POST /api/auth/tenant/login">;

export const SUBMIT: Record<Way, string> = { Password: "Sign in", Code: "Send code", Passkey: "Use a passkey" };

export const PasswordInput = () => (
  <Input label="Password" name="password" type="password" autocomplete="current-password" required />
);

export const MailedCodeInput = ({ email }: { email: string }) => (
  <Input
    label="Code from the email"
    name="code"
    inputMode="numeric"
    autocomplete="one-time-code"
    hint={`Look for 8 digits in the email to ${email}. They work for 10 minutes.`}
    isFocused
    required
  />
);

const SecondFactorInput = () => (
  <Input
    label="Code from your app, or a recovery code"
    name="code"
    autocomplete="one-time-code"
    hint="Your account has a second factor. Each recovery code works once."
    isFocused
    required
  />
);

/**
 * Leads from the first form of any way in to a session. `step` is the form to show in its place meanwhile: the mailed code,
 * then the second factor. What `onLogin` throws is shown in the form that was sent.
 */
export function useSignInSteps(onLogin: (login: Login) => Promise<void>, onCancel?: () => void) {
  const [step, setStep] = useState<ComponentChildren>(null);

  function ask(client: Client, input: ComponentChildren, send: (code: string) => Promise<Login>) {
    const submit = ({ text }: Entries) => finish(client, send(text("code").trim()));
    setStep(
      // A key of its own, or the next step would start with this one's code.
      <Form
        key={Symbol()}
        submit="Continue"
        onCancel={onCancel ? () => onCancel() : () => setStep(null)}
        onSubmit={submit}
      >
        {input}
      </Form>,
    );
  }

  async function finish(client: Client, attempt: Promise<Login>): Promise<void> {
    try {
      await onLogin(await attempt);
    } catch (error) {
      const ticket = error instanceof GatewayError && error.ticket;
      if (!ticket) throw error;
      ask(client, <SecondFactorInput />, (code) =>
        client.call("POST /api/auth/tenant/second-factor", { body: { ticket, code } }),
      );
    }
  }

  async function begin(way: Way, client: Client, { email, password }: { email: string; password: string }) {
    if (way === "Passkey") return finish(client, signInByPasskey(client));
    if (way === "Password")
      return finish(client, client.call("POST /api/auth/tenant/login", { body: { email, password } }));
    const { handle } = await client.call("POST /api/auth/tenant/code", { body: { email } });
    ask(client, <MailedCodeInput email={email} />, (code) =>
      client.call("POST /api/auth/tenant/code/confirm", { body: { handle, code, register: false } }),
    );
  }

  return { step, begin, finish };
}
