import type { Call } from "../http/call.ts";
import { logFailure } from "../http/log.ts";
import { BoundedMap, kilobytesOf } from "./bounded-map.ts";
import { Rounds } from "./rounds.ts";
import { isLeased, type Reading, SharedReads } from "./shared-reads.ts";

type LoadOne<Value> = (call: Call, key: string) => Promise<Value>;
/** Gives a value for each key, in their order. */
type LoadAll<Value> = (call: Call, keys: string[]) => Promise<Value[]>;

/**
 * A cache of values from D1. A lease is the time for which a value is trusted, and it is never extended, even when D1
 * is down. While requests keep coming, a value is refreshed in the background at half its lease, so nobody waits.
 * `undefined` is not cached; `null` is. With `loadAll`, one read renews all the keys that are in use.
 */
export class LeaseCache<Value> {
  readonly #readings: BoundedMap<Reading<Value>>;
  readonly #reads = new SharedReads<Map<string, Value>>();
  readonly #load: LoadAll<Value>;
  readonly #rounds?: Rounds;

  constructor(capacity: number, source: LoadOne<Value> | { loadAll: LoadAll<Value> }) {
    this.#readings = new BoundedMap<Reading<Value>>(capacity, kilobytesOf);
    if (typeof source === "function") this.#load = (call, keys) => Promise.all(keys.map((key) => source(call, key)));
    else {
      this.#load = source.loadAll;
      this.#rounds = new Rounds();
    }
  }

  get(call: Call, key: string): Value | Promise<Value> {
    this.#rounds?.noteUse(key);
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
    const others = () => this.#rounds?.begin(call) ?? [];
    const { value: values } = await this.#reads.read(call, key, (keys) => this.#read(call, keys), others);
    return values.get(key) as Value;
  }

  /** Caches a value that another query has fetched. */
  offer(key: string, reading: Reading<Value>): void {
    this.#rounds?.noteUse(key);
    this.#keep(key, reading);
  }

  async #read(call: Call, keys: string[]): Promise<Map<string, Value>> {
    const readAt = Date.now();
    try {
      const loaded = await this.#load(call, keys);
      const values = new Map(keys.map((key, index) => [key, loaded[index] as Value]));
      for (const [key, value] of values) this.#keep(key, { value, readAt });
      return values;
    } catch (error) {
      this.#rounds?.noteFailure();
      throw error;
    }
  }

  #keep(key: string, reading: Reading<Value>): void {
    if (reading.value === undefined) {
      this.#readings.delete(key);
      this.#rounds?.forget(key);
    } else if (reading.readAt >= (this.#readings.get(key)?.readAt ?? 0)) this.#readings.set(key, reading);
  }
}
