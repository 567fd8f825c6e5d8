import type { Call } from "../http/call.ts";
import { logFailure } from "../http/log.ts";
import { BoundedMap, kilobytesOf } from "./bounded-map.ts";
import { isLeased, type Reading, SharedReads } from "./shared-reads.ts";

/**
 * Facts from D1, each trusted for one lease and never longer, even when D1 is down. While requests keep coming, a
 * fact is read again in the background at half its lease, so nobody waits. `undefined` is not kept; `null` is.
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

  /** What was last read, however long ago: good for a guess, never for an answer. */
  peek(key: string): Value | undefined {
    return this.#readings.get(key)?.value;
  }

  async renew(call: Call, key: string): Promise<Value> {
    const reading = await this.#reads.read(call, key, () => this.#load(call, key));
    this.offer(key, reading);
    return reading.value;
  }

  /** Takes a reading that some other query brought along. */
  offer(key: string, reading: Reading<Value>): void {
    if (reading.value === undefined) this.#readings.delete(key);
    else if (reading.readAt >= (this.#readings.get(key)?.readAt ?? 0)) this.#readings.set(key, reading);
  }
}
