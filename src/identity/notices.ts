import { countAttempt } from "../limiter/throttle.ts";
import { logFailure } from "../runtime/http/log.ts";
import { HOUR } from "../runtime/time.ts";
import { isPlaceholder, missingForMail, sendMail } from "./mail.ts";
import type { Scope } from "./principal.ts";
import { inAscii } from "./spellings.ts";

/** Anybody can register with somebody else's email address, and must not be able to flood it this way. */
const NOTICES_PER_HOUR = 20;

/** Mails a user about a change to their account, after the answer. Where mail is not set up, nobody is told. */
export function tellUser({ call, tenant }: Scope, email: string, change: string, ...details: string[]): void {
  if (missingForMail(call) || isPlaceholder(email)) return;
  const to = inAscii(email);
  async function mail() {
    await countAttempt(call, [{ subject: ["notice", tenant.id, to], limit: NOTICES_PER_HOUR, windowMs: HOUR }]);
    await sendMail(call, to, `${change} at ${tenant.name}`, [
      `${change} at ${tenant.name}.`,
      ...details,
      `If you did not expect this, sign in and check your account, or contact ${tenant.name} at once.`,
    ]);
  }
  call.context.waitUntil(mail().catch(logFailure("notice mail failed", call.requestId)));
}
