import { isSealed } from "../identity/keys/format.ts";
import type { Call } from "../runtime/http/call.ts";
import { rateLimited } from "../runtime/http/errors.ts";
import { ipAddressOf } from "../runtime/http/ip-address.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import type { LeaseCache } from "../runtime/isolate/lease-cache.ts";
import { MINUTE } from "../runtime/time.ts";

// Anybody can make up keys, tenants, hosts and origins, and each would cost a read of the D1 that all tenants share.

const MISSES_PER_MINUTE = 20;

/** Counts this isolate's look-ups that found nothing, per subject (an IP address or a name). */
class Misses {
  readonly #windows = new BoundedMap<{ count: number; endsAt: number }>(4000);

  count(call: Call, subject: string): void {
    const { count, endsAt } = this.#windowOf(call, subject);
    this.#windows.set(subject, { count: count + 1, endsAt });
  }

  /** How long until look-ups are allowed again for this subject; 0 if they are allowed now. */
  waitMs(call: Call, subject: string): number {
    const { count, endsAt } = this.#windowOf(call, subject);
    return count < MISSES_PER_MINUTE ? 0 : endsAt - call.startedAt;
  }

  #windowOf({ startedAt }: Call, subject: string) {
    const window = this.#windows.get(subject);
    return window && window.endsAt > startedAt ? window : { count: 0, endsAt: startedAt + MINUTE };
  }
}

export const unknownKeys = new Misses();

/**
 * Refuses with 429 instead of 401, because a key that was not looked up may be valid. A key that carries this gateway's
 * seal is always looked up.
 */
export function assertWorthLookingUp(call: Call, key: string): void {
  const waitMs = unknownKeys.waitMs(call, ipAddressOf(call.request));
  if (waitMs > 0 && !isSealed(call.config, key))
    throw rateLimited("Too many unknown keys came from this address.", waitMs);
}

/**
 * Looks up names that anybody may ask for, such as a tenant or a host. A name that was not found is checked again on
 * the next request, because creating a tenant or a key does not wait for caches to expire. But after repeated misses
 * the name is looked up in D1 at most once per lease, and an IP address that keeps sending new unknown names gets a
 * 429.
 */
export class FloodGuard<Value> {
  readonly #cache: LeaseCache<Value>;
  readonly #what: string;
  readonly #byName = new Misses();
  readonly #byIpAddress = new Misses();

  constructor(cache: LeaseCache<Value>, what: string) {
    this.#cache = cache;
    this.#what = what;
  }

  /** For a name that this isolate has not looked up before, or did not find last time. */
  async lookUp(call: Call, name: string, isMiss: (value: Value) => boolean | Promise<boolean>): Promise<Value> {
    const isNew = this.#cache.peek(name) === undefined;
    const [misses, subject] = isNew ? [this.#byIpAddress, ipAddressOf(call.request)] : [this.#byName, name];
    const waitMs = misses.waitMs(call, subject);
    if (waitMs > 0 && isNew) throw rateLimited(`Too many unknown ${this.#what} came from this address.`, waitMs);
    if (waitMs > 0) return this.#cache.get(call, name);

    const value = await this.#cache.renew(call, name);
    if (await isMiss(value)) misses.count(call, subject);
    return value;
  }
}
