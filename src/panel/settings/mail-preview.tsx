import type { MailKind, MailText } from "../../rules/mail/kinds.ts";
import { asHeader, fillIn } from "../../rules/mail/texts.ts";

/** What every mail of the tenant has in common, as the form stands. */
export interface Sender {
  name: string;
  replyTo: string;
  primaryDomain: string;
}

const SAMPLES = { code: "12345678", days: "7", lifetime: "7 days", email: "new@example.com", provider: "Google" };

export function MailPreview({ kind, written, sender }: { kind: MailKind; written: MailText; sender: Sender }) {
  const { name, replyTo, primaryDomain } = sender;
  const origin = primaryDomain ? `https://${primaryDomain}` : location.origin;
  const link = `${origin}/admin/${kind === "invitation" ? "invite" : "reset-password"}?token=…`;
  const { subject, text } = fillIn(written, { ...SAMPLES, link, tenant: name });
  return (
    <figure class="mail" aria-label="Preview">
      <figcaption class="muted">Preview, with sample values</figcaption>
      <header>
        <strong dir="auto">{subject}</strong>
        <span class="muted">From {asHeader(name)}</span>
        {replyTo && <span class="muted">Replies go to {replyTo}</span>}
      </header>
      <p dir="auto">{text.trimEnd()}</p>
    </figure>
  );
}
