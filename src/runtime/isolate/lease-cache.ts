import type { Call } from "../http/call.ts";
import { logFailure } from "../http/log.ts";
import { BoundedMap, kilobytesOf } from "./bounded-map.ts";
import { isLeased, type Reading, SharedReads } from "./shared-reads.ts";

/**
 * A cache of values from D1. A lease is the time for which a value is trusted, and it is never extended, even when D1
 * is down. While requests keep coming, a value is refreshed in the background at half its lease, so nobody waits.
 * `undefined` is not cached; `null` is.
 */
export class LeaseCache<Value> {
  readonly #readings: BoundedMap<Reading<Value>>;
  readonly #reads = new SharedReads<Value>();
  readonly #load: (call: Call, key: string) => Promise<Value>;

  constructor(capacity: number, load: (call: Call, key: string) => Promise<Value>) {
    this.#readings = new BoundedMap<Reading<Value>>(capacity, kilobytesOf);
    this.#load = load;
  }

  get(call: Call, key: string): Value | Promise<Value> {
    const reading = this.#readings.get(key);
    if (!reading || !isLeased(call, reading)) return this.renew(call, key);

    const isAgeing = call.startedAt - reading.readAt > call.config.ACCESS_LEASE_MS / 2;
    if (isAgeing && !this.#reads.isUnderWay(call, key)) {
      call.context.waitUntil(this.renew(call, key).catch(logFailure("lease renewal failed", call.requestId)));
    }
    return reading.value;
  }

  /** The last value read, however stale. It may be used to start work early, but never to decide a response. */
  peek(key: string): Value | undefined {
    return this.#readings.get(key)?.value;
  }

  async renew(call: Call, key: string): Promise<Value> {
    const reading = await this.#reads.read(call, key, () => this.#load(call, key));
    this.offer(key, reading);
    return reading.value;
  }

  /** Caches a value that another query has fetched. */
  offer(key: string, reading: Reading<Value>): void {
    if (reading.value === undefined) this.#readings.delete(key);
    else if (reading.readAt >= (this.#readings.get(key)?.readAt ?? 0)) this.#readings.set(key, reading);
  }
}
