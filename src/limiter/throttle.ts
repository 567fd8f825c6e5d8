import { sha256 } from "../runtime/crypto/secrets.ts";
import type { Call } from "../runtime/http/call.ts";
import { rateLimited } from "../runtime/http/errors.ts";
import { logFailure } from "../runtime/http/log.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import { askLimiter } from "./client.ts";

export interface Throttle {
  /** What is counted, and for whom. Only its hash names the object, so no email address or IP address is stored. */
  subject: string[];
  limit: number;
  windowMs: number;
}

const nameOf = ({ subject }: Throttle) => `throttle:${sha256(JSON.stringify(subject))}`;

const attempt = (call: Call, throttle: Throttle, id?: string): Promise<number> =>
  askLimiter(call, nameOf(throttle), (limiter) => limiter.attempt(throttle.limit, throttle.windowMs, id));

function assertNoWait(waitMs: number): void {
  if (waitMs > 0) throw rateLimited("Too many attempts.", waitMs);
}

/** Counts in the order given and stops at the first refusal, so a blocked caller uses up nobody else's allowance. */
export async function countAttempt(call: Call, throttles: Throttle[]): Promise<void> {
  for (const throttle of throttles) assertNoWait(await attempt(call, throttle));
}

/** Callers that this isolate saw refused. They are counted in order, so that their flood wakes no further objects. */
const blockedUntil = new BoundedMap<number>(4000);

/**
 * Leaves the same counts as `countAttempt`, in one round trip. If `whole` refuses, the attempt at `part` is taken back.
 * `part` must count only callers whom `whole` counts too, so that nobody else can miss that attempt in the meantime.
 */
export async function countBoth(call: Call, whole: Throttle, part: Throttle): Promise<void> {
  if (call.startedAt < (blockedUntil.get(nameOf(whole)) ?? 0)) return countAttempt(call, [whole, part]);
  const id = crypto.randomUUID();
  const [wholeWaitMs, partWaitMs] = await Promise.all([attempt(call, whole), attempt(call, part, id)]);
  if (wholeWaitMs > 0) {
    blockedUntil.set(nameOf(whole), Date.now() + wholeWaitMs);
    // During a deploy the object may be too old for this. The attempt then merely stays counted.
    await askLimiter(call, nameOf(part), (limiter) => limiter.takeBackAttempt(id)).catch(
      logFailure("taking back an attempt failed", call.requestId),
    );
  }
  assertNoWait(wholeWaitMs || partWaitMs);
}

export async function clearAttempts(call: Call, ...throttles: Throttle[]): Promise<void> {
  await Promise.all(throttles.map((each) => askLimiter(call, nameOf(each), (limiter) => limiter.clearAttempts())));
}
