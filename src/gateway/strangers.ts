import { isSealed } from "../identity/keys/format.ts";
import { addressOf } from "../runtime/http/address.ts";
import type { Call } from "../runtime/http/call.ts";
import { rateLimited } from "../runtime/http/errors.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import { MINUTE } from "../runtime/time.ts";

// Anybody can make up keys with a good checksum, and each would cost a read of the D1 that all tenants share.

const UNKNOWN_KEYS_PER_MINUTE = 20;

const misses = new BoundedMap<{ count: number; endsAt: number }>(4000);

function currentMisses(call: Call) {
  const current = misses.get(addressOf(call.request));
  return current && current.endsAt > call.startedAt ? current : { count: 0, endsAt: call.startedAt + MINUTE };
}

export function countUnknownKey(call: Call): void {
  const { count, endsAt } = currentMisses(call);
  misses.set(addressOf(call.request), { count: count + 1, endsAt });
}

/** A 429, not a 401: a key that was not looked up may be good. A key sealed by this gateway is always looked up. */
export function assertWorthLookingUp(call: Call, key: string): void {
  const { count, endsAt } = currentMisses(call);
  if (count >= UNKNOWN_KEYS_PER_MINUTE && !isSealed(call.config, key)) {
    throw rateLimited("Too many unknown keys came from this address.", endsAt - call.startedAt);
  }
}
