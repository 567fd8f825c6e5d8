import { invalid } from "../rules/errors.ts";
import { MAILS, type MailKind, type MailText, type ValuesOf } from "../rules/mail/kinds.ts";
import { asHeader, fillIn } from "../rules/mail/texts.ts";
import { first } from "../runtime/db/query.ts";
import { sql } from "../runtime/db/sql.ts";
import type { Call } from "../runtime/http/call.ts";
import { logFailure } from "../runtime/http/log.ts";
import type { Scope, TenantSettings } from "./principal.ts";
import { inAscii } from "./spellings.ts";

/** Stands for the email address of a user who has none. It is never mailed, and cannot be registered. */
export const placeholderEmail = (userId: string): string => `${userId}@users.invalid`;

export const isPlaceholder = (email: string): boolean => email.endsWith("@users.invalid");

export function assertRealEmail(email: string): void {
  if (isPlaceholder(email)) throw invalid("email", "cannot be at users.invalid, which stands for no email address");
}

/** What the operator must still do before anything can be mailed. */
export function missingForMail({ env, config }: Call): string | undefined {
  if (!env.EMAIL) return "add the send_email binding EMAIL to wrangler.toml";
  if (!config.MAIL_FROM) return "set MAIL_FROM to an address on a domain that Cloudflare may send from";
  return undefined;
}

/**
 * Where the panel is, for a mailed link. Never the request's host: whoever asks for the mail would choose where its
 * token goes.
 */
export function linkBase({ config }: Call, { primaryDomain }: TenantSettings): string | undefined {
  if (!primaryDomain) return config.PUBLIC_URL;
  if (!primaryDomain.endsWith(".localhost") || !config.PUBLIC_URL) return `https://${primaryDomain}`;
  // On a developer's machine, every name has the gateway's own scheme and port.
  const local = new URL(config.PUBLIC_URL);
  local.hostname = primaryDomain;
  return local.origin;
}

/** If the tenant's own text cannot be read, the standard one is sent: somebody may be waiting for the code in it. */
async function textOf({ call, tenant }: Scope, kind: MailKind): Promise<MailText> {
  const own = sql`SELECT subject, text FROM mail_texts WHERE tenant_id = ${tenant.id} AND kind = ${kind}`;
  return (await first<MailText>(call, own).catch(logFailure("mail text unread", call.requestId))) ?? MAILS[kind];
}

/** `MAIL_FROM` may be written as `Name <address>`. */
const senderAddress = ({ config: { MAIL_FROM = "" } }: Call) => /<([^<>]+)>\s*$/.exec(MAIL_FROM)?.[1] ?? MAIL_FROM;

/** Sends in the tenant's name, and as plain text, so nothing in it can be taken for markup. */
export async function sendMail<Kind extends MailKind>(
  scope: Scope,
  to: string,
  kind: Kind,
  values: ValuesOf<Kind>,
): Promise<void> {
  if (isPlaceholder(to)) return;
  const { call, tenant } = scope;
  const { mailReplyTo } = tenant.settings;
  await call.env.EMAIL?.send({
    from: { name: asHeader(tenant.name), email: senderAddress(call) },
    to: inAscii(to),
    ...(mailReplyTo && { replyTo: inAscii(mailReplyTo) }),
    ...fillIn(await textOf(scope, kind), { ...values, tenant: tenant.name }),
  });
}
