import { clearAttempts, countAttempt, countBoth } from "../../limiter/throttle.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { HOUR, MINUTE } from "../../runtime/time.ts";
import type { Scope } from "../principal.ts";
import { inAscii } from "../spellings.ts";

const byIpAddress = ({ call, tenant }: Scope) => ({
  subject: ["password by address", tenant.id, ipAddressOf(call.request)],
  limit: 60,
  windowMs: MINUTE,
});

const guessesAt = ({ call, tenant }: Scope, email: string) => ({
  subject: ["password", tenant.id, inAscii(email), ipAddressOf(call.request)],
  limit: 10,
  windowMs: 15 * MINUTE,
});

/** What each request has counted so far. */
const counted = new WeakMap<ExecutionContext, { subject: string; counting: Promise<void> }>();

/**
 * Counts against the two allowances of the caller's own IP address. A request counts once, however often it asks, so
 * this may begin while its tenant is still being confirmed.
 */
export function countForCaller(scope: Scope, email: string): Promise<void> {
  const guesses = guessesAt(scope, email);
  const subject = JSON.stringify(guesses.subject);
  const earlier = counted.get(scope.call.context);
  if (earlier?.subject === subject) return earlier.counting;
  const counting = countBoth(scope.call, byIpAddress(scope), guesses);
  counted.set(scope.call.context, { subject, counting });
  return counting;
}

/** All callers share this allowance, so it is only for an attempt that `countForCaller` has let through. */
export const countForEmail = ({ call, tenant }: Scope, email: string): Promise<void> =>
  countAttempt(call, [{ subject: ["password by email", tenant.id, inAscii(email)], limit: 100, windowMs: HOUR }]);

/** If this fails, the guesses merely stay counted. */
export const clearGuesses = (scope: Scope, email: string): Promise<void> =>
  clearAttempts(scope.call, guessesAt(scope, email)).catch(
    logFailure("clearing attempts failed", scope.call.requestId),
  );
