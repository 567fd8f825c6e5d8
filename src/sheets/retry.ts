import { hasStatus } from "../client/errors.ts";

const ATTEMPTS = 6;
const LONGEST_WAIT_SECONDS = 70;

/** Retries after the per-minute rate limit. Nothing else is retried, since a write without a key may have been made. */
export async function withRetries<Result>(call: () => Promise<Result>): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      const seconds = hasStatus(error, 429) ? (error.retryAfterSeconds ?? 1) : Infinity;
      if (attempt === ATTEMPTS || seconds > LONGEST_WAIT_SECONDS) throw error;
      await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
    }
  }
}
