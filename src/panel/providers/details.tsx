import { useState } from "preact/hooks";
import type { Output, Provider } from "../../client/index.ts";
import { capitalise, inPlainWords } from "../format.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Form } from "../ui/form.tsx";
import { Copyable } from "../ui/secret.tsx";
import { Badge, Notice } from "../ui/states.tsx";
import { KINDS } from "./kinds.ts";

type Result = Output<"POST /api/auth/providers/{slug}/test">;

const Checks = ({ result }: { result: Result }) => (
  <>
    <ul class="checks" aria-label="Checks">
      {result.checks.map(({ name, ok, message }) => (
        <li key={name}>
          <Badge tone={ok ? "good" : "bad"}>{ok ? "Passed" : "Failed"}</Badge>
          <div>
            <strong>{name === "returnUrls" ? "Return URLs" : capitalise(name)}</strong>
            <small>{inPlainWords(message)}</small>
          </div>
        </li>
      ))}
    </ul>
    {result.ok ? (
      <Notice tone="good">Every check passed. Only a real sign-in proves the rest.</Notice>
    ) : (
      <Notice tone="bad">A check failed. Correct what it names, and test again.</Notice>
    )}
  </>
);

/** What is left to do once a provider is saved: to tell it where to send people back, and to test it. */
export function ProviderDetails({ provider, onClose }: { provider: Provider; onClose(): void }) {
  const { api } = useSession();
  const [result, setResult] = useState<Result>();
  const { id, slug, name, kind, callbackUrl } = provider;

  async function test() {
    setResult(undefined);
    setResult(await api.call("POST /api/auth/providers/{slug}/test", { params: { slug: id } }));
  }

  return (
    <Dialog title={name} onClose={onClose}>
      <h3>{callbackUrl ? "Callback URL" : "Exchange URL"}</h3>
      <Copyable
        text={callbackUrl ?? `${location.origin}/api/auth/tenant/providers/${slug}/exchange`}
        what={callbackUrl ? "callback URL" : "exchange URL"}
      />
      <p class="muted">{KINDS[kind].callback ?? "Your app posts an outside token there, and gets a session."}</p>
      <h3>Test</h3>
      <Form submit="Run test" onSubmit={test}>
        {result ? <Checks result={result} /> : <p class="muted">It tries all that can be tried without a person.</p>}
      </Form>
    </Dialog>
  );
}
