import type { Call } from "../runtime/http/call.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import { askLimiter } from "./client.ts";
import { type Admission, Meter } from "./meter.ts";
import type { Limits } from "./receipt.ts";

const meters = new BoundedMap<Meter>(8000);

const objectName = (keyId: string) => `key:${keyId}`;

/** Changed limits get a new meter, which drops the old one's blocks and its memory of a refusal. */
export function admit(call: Call, keyId: string, limits: Limits): Admission | Promise<Admission> {
  let meter = meters.get(keyId);
  if (meter?.limits.perMinute !== limits.perMinute || meter.limits.perDay !== limits.perDay) {
    if (meter) call.context.waitUntil(Promise.allSettled([meter.handBackAll(call)]));
    meter = new Meter(objectName(keyId), limits);
    meters.set(keyId, meter);
  }
  return meter.admit(call);
}

/** Blocks that other isolates hold count as used until they are handed back, a few seconds at most. */
export async function readUsage(call: Call, keyId: string) {
  await meters.get(keyId)?.handBackAll(call);
  return askLimiter(call, objectName(keyId), (limiter) => limiter.usage());
}
