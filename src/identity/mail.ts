import { invalid } from "../rules/errors.ts";
import type { Call } from "../runtime/http/call.ts";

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

/** Plain text, so nothing in it can be taken for markup. */
export async function sendMail(
  { env, config }: Call,
  to: string,
  subject: string,
  paragraphs: string[],
): Promise<void> {
  if (isPlaceholder(to)) return;
  await env.EMAIL?.send({ from: config.MAIL_FROM ?? "", to, subject, text: `${paragraphs.join("\n\n")}\n` });
}
