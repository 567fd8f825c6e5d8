import { countAttempt } from "../limiter/throttle.ts";
import type { NoticeKind, ValuesOf } from "../rules/mail/kinds.ts";
import { logFailure } from "../runtime/http/log.ts";
import { HOUR } from "../runtime/time.ts";
import { isPlaceholder, missingForMail, sendMail } from "./mail.ts";
import type { Scope } from "./principal.ts";
import { inAscii } from "./spellings.ts";

/** Anybody can register with somebody else's email address, and must not be able to flood it this way. */
const NOTICES_PER_HOUR = 20;

/** Mails a user about a change to their account, after the answer. Where mail is not set up, nobody is told. */
export function notify<Kind extends NoticeKind>(scope: Scope, email: string, kind: Kind, values: ValuesOf<Kind>): void {
  const { call, tenant } = scope;
  if (missingForMail(call) || isPlaceholder(email)) return;
  async function mail() {
    const subject = ["notice", tenant.id, inAscii(email)];
    await countAttempt(call, [{ subject, limit: NOTICES_PER_HOUR, windowMs: HOUR }]);
    await sendMail(scope, email, kind, values);
  }
  call.context.waitUntil(mail().catch(logFailure("notice mail failed", call.requestId)));
}
