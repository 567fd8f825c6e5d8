import type { Call } from "../runtime/http/call.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import { askLimiter } from "./client.ts";
import { Meter } from "./meter.ts";
import { areSameLimits, type Limits } from "./receipt.ts";

const meters = new BoundedMap<Meter>(8000);

const objectName = (keyId: string) => `key:${keyId}`;

/** Changed limits get a new meter, which drops the old one's blocks and its memory of a refusal. */
export function meterFor(call: Call, id: string, limits: Limits): Meter {
  const known = meters.get(id);
  if (known && areSameLimits(known.limits, limits)) return known;
  if (known) call.context.waitUntil(Promise.allSettled([known.handBackAll(call)]));
  const meter = new Meter(objectName(id), limits);
  meters.set(id, meter);
  return meter;
}

/** Blocks that other isolates hold count as used until they are refunded, which takes a few seconds at most. */
export async function readUsage(call: Call, keyId: string) {
  await meters.get(keyId)?.handBackAll(call);
  return askLimiter(call, objectName(keyId), (limiter) => limiter.usage());
}

/** For a key or a user that is gone. */
export const eraseCounters = (call: Pick<Call, "env">, id: string): Promise<void> =>
  askLimiter(call, objectName(id), (limiter) => limiter.erase());
