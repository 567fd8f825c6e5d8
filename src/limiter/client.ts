import type { Call } from "../runtime/http/call.ts";
import { unavailable } from "../runtime/http/errors.ts";
import { SECOND, within } from "../runtime/time.ts";
import type { Limiter } from "./object.ts";

const DEADLINE_MS = 5 * SECOND;

/**
 * Calls one limiter object. Any failure, overload included, is a 503: failing open would let a flood lift the limit.
 * There is no retry here, because a charge that may have landed must not land twice.
 */
export async function askLimiter<Answer>(
  { env }: Pick<Call, "env">,
  name: string,
  ask: (limiter: DurableObjectStub<Limiter>) => Promise<Answer>,
): Promise<Answer> {
  try {
    const asking = Promise.resolve(ask((env.LIMITER as unknown as DurableObjectNamespace<Limiter>).getByName(name)));
    return await within(DEADLINE_MS, asking, () => Promise.reject(new Error("the limiter did not answer in time")));
  } catch (cause) {
    throw unavailable("rate limiter", cause);
  }
}
