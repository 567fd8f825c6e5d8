import { batch } from "../../runtime/db/query.ts";
import type { Call } from "../../runtime/http/call.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { BoundedMap } from "../../runtime/isolate/bounded-map.ts";
import { SECOND, sleep } from "../../runtime/time.ts";
import type { Occurrence } from "./outcomes.ts";
import { Pending } from "./pending.ts";

const WRITE_EVERY_MS = 10 * SECOND;
/** A page's first requests come together, and this lets one write carry them all. */
const GATHER_MS = SECOND;
/**
 * The runtime ends background work this long after its request. A write that is overdue by this much will never run.
 */
const GIVEN_UP_MS = 30 * SECOND;

const tenants = new BoundedMap<{ pending?: Pending; writesAt: number }>(4000);

function begin(call: Call, tenantId: string, now: number): Pending {
  const lastWrite = Math.min(now, tenants.get(tenantId)?.writesAt ?? 0);
  const pending = new Pending();
  const state: { pending?: Pending; writesAt: number } = {
    pending,
    writesAt: Math.max(now + GATHER_MS, lastWrite + WRITE_EVERY_MS),
  };
  tenants.set(tenantId, state);
  const writing = sleep(state.writesAt - now).then(() => {
    state.pending = undefined;
    // Timers fire late in a busy isolate, so the next write is scheduled from the time when this one really ran.
    state.writesAt = Date.now();
    return batch(call, pending.writes(tenantId));
  });
  call.context.waitUntil(writing.catch(logFailure("activity write failed", call.requestId)));
  return pending;
}

/** Counts in memory, and writes in the background. No request waits for it, and what a failed write held is lost. */
export function recordActivity(call: Call, tenantId: string, occurrence: Occurrence): void {
  const now = Date.now();
  const state = tenants.get(tenantId);
  const pending = state?.pending && now < state.writesAt + GIVEN_UP_MS ? state.pending : begin(call, tenantId, now);
  pending.add(occurrence);
}
