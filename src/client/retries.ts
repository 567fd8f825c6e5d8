import { type GatewayError, hasStatus, NoAnswer } from "./errors.ts";

/** A writer misses only because another has won, so this many who write once each will all get through. */
const CONFLICT_TRIES = 64;
const LOST_ANSWER_WAITS_MS = [250, 500, 1000, 2000];
const LONGEST_RETRY_AFTER_MS = 5000;

const isLost = (error: unknown): error is GatewayError => error instanceof NoAnswer || hasStatus(error, 502, 503, 504);

async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  signal?.throwIfAborted();
  await new Promise<void>((resolve) => {
    const timer = setTimeout(wake, milliseconds);
    signal?.addEventListener("abort", wake);
    function wake() {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    }
  });
  signal?.throwIfAborted();
}

/** Repeats a read and its conditional write. The waits are random, so that writers who met do not meet again. */
export async function retryConflicts<Result>(attempt: () => Promise<Result>, signal?: AbortSignal): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!hasStatus(error, 412) || tries === CONFLICT_TRIES) throw error;
    }
    await pause(Math.random() * Math.min(20 * 2 ** tries, 1000), signal);
  }
}

/**
 * Repeats a write that may or may not have arrived, but only once `isSafe` has said so. That question can get lost as
 * well, and is then asked again.
 */
export async function retryLostAnswers<Result>(
  write: () => Promise<Result>,
  isSafe: () => Promise<boolean>,
  signal?: AbortSignal,
): Promise<Result> {
  let lost: GatewayError;
  try {
    return await write();
  } catch (error) {
    if (!isLost(error)) throw error;
    lost = error;
  }
  let mayRepeat: boolean | undefined;
  for (const wait of LOST_ANSWER_WAITS_MS) {
    const asked = Math.min((lost.retryAfterSeconds ?? 0) * 1000, LONGEST_RETRY_AFTER_MS);
    await pause(Math.max(asked, wait * (0.5 + Math.random())), signal);
    mayRepeat ??= await isSafe().catch((error) => (isLost(error) ? undefined : false));
    if (mayRepeat === false) break;
    try {
      if (mayRepeat) return await write();
    } catch (error) {
      // These two refusals say nothing about the first attempt, and would pass for "nothing was written".
      if (hasStatus(error, 401, 429)) break;
      if (!isLost(error)) throw error;
      lost = error;
    }
  }
  signal?.throwIfAborted();
  throw lost;
}
