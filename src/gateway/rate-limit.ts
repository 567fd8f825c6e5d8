import type { Principal } from "../identity/principal.ts";
import { admit } from "../limiter/quota.ts";
import type { Call } from "../runtime/http/call.ts";
import { rateLimited } from "../runtime/http/errors.ts";
import type { Trace } from "./trace.ts";

export async function charge(call: Call, { id, limits }: Principal, trace: Trace): Promise<void> {
  if (!limits) return;
  trace.admission = await admit(call, id, limits);
  const { receipt, waitMs } = trace.admission;
  if (waitMs !== undefined)
    throw rateLimited(`This key has used its ${receipt.limit} requests a ${receipt.window}.`, waitMs);
}
