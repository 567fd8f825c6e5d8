import { sha256 } from "../runtime/crypto/secrets.ts";
import type { Call } from "../runtime/http/call.ts";
import { rateLimited } from "../runtime/http/errors.ts";
import { askLimiter } from "./client.ts";

export interface Throttle {
  /** What is counted, and for whom. Only its hash names the object, so no email address or IP address is stored. */
  subject: string[];
  limit: number;
  windowMs: number;
}

const nameOf = ({ subject }: Throttle) => `throttle:${sha256(JSON.stringify(subject))}`;

/** Counts in the order given and stops at the first refusal, so a blocked caller uses up nobody else's allowance. */
export async function countAttempt(call: Call, throttles: Throttle[]): Promise<void> {
  for (const throttle of throttles) {
    const { limit, windowMs } = throttle;
    const waitMs = await askLimiter(call, nameOf(throttle), (limiter) => limiter.attempt(limit, windowMs));
    if (waitMs > 0) throw rateLimited("Too many attempts.", waitMs);
  }
}

export async function clearAttempts(call: Call, ...throttles: Throttle[]): Promise<void> {
  await Promise.all(throttles.map((each) => askLimiter(call, nameOf(each), (limiter) => limiter.clearAttempts())));
}
