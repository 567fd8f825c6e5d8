import { batch } from "../../runtime/db/query.ts";
import type { Call } from "../../runtime/http/call.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { SECOND, sleep } from "../../runtime/time.ts";
import type { Occurrence } from "./outcomes.ts";
import { Backlog } from "./pending.ts";
import { writesOf } from "./writes.ts";

// An isolate writes the activity of all its tenants in one batch. Leases need the same D1 and fail closed, so the pause
// between batches doubles after a slow or failed one, and halves again after a quick one.

const SHORTEST_PAUSE_MS = 10 * SECOND;
const LONGEST_PAUSE_MS = 320 * SECOND;
/** From here on, renewals of the default lease come too late, and requests wait for them. */
const SLOW_MS = 500;
/** A page's first requests come together, and this lets one write carry them all. */
const GATHER_MS = SECOND;
/** The runtime ends background work 30 seconds after its request, and the write itself may take 10. */
const LONGEST_WAIT_MS = 20 * SECOND;

const backlog = new Backlog();
let pauseMs = SHORTEST_PAUSE_MS;
let dueAt = 0;
/** Until then, some request's background work is waiting to write. After that it may have been cancelled. */
let attendedUntil = 0;

/** Returns whether the next batch may follow at once, because this one was full and D1 is keeping up. */
async function write(call: Call): Promise<boolean> {
  const startedAt = Date.now();
  dueAt = startedAt + pauseMs;
  attendedUntil = 0;
  const statements = writesOf(backlog.take());
  const wasFull = !backlog.isEmpty;
  let isQuick = false;
  try {
    await batch(call, statements);
    isQuick = Date.now() - startedAt < SLOW_MS;
  } catch (error) {
    logFailure("activity write failed", call.requestId)(error);
  }
  pauseMs = isQuick ? Math.max(pauseMs / 2, SHORTEST_PAUSE_MS) : Math.min(pauseMs * 2, LONGEST_PAUSE_MS);
  const hurries = wasFull && pauseMs === SHORTEST_PAUSE_MS;
  dueAt = startedAt + (hurries ? GATHER_MS : pauseMs);
  return hurries;
}

/** A write that is due later than this request can wait is left to a later request. */
async function writeWhenDue(call: Call): Promise<void> {
  const latest = Date.now() + LONGEST_WAIT_MS;
  while (!backlog.isEmpty) {
    const writesAt = Math.max(dueAt, Date.now() + GATHER_MS);
    if (writesAt > latest) return;
    attendedUntil = writesAt + GATHER_MS;
    const awaited = dueAt;
    await sleep(writesAt - Date.now());
    if (backlog.isEmpty) return;
    // Another write has begun or ended meanwhile, and put the next one off.
    if (dueAt !== awaited && dueAt > Date.now()) {
      if (attendedUntil > dueAt) return;
    } else if (!(await write(call))) return;
  }
}

/** Counts in memory, and writes in the background. No request waits for it, and what a failed write held is lost. */
export function recordActivity(call: Call, tenantId: string, occurrence: Occurrence): void {
  backlog.add(tenantId, occurrence);
  const now = Date.now();
  if (now >= attendedUntil && dueAt <= now + LONGEST_WAIT_MS) call.context.waitUntil(writeWhenDue(call));
}
