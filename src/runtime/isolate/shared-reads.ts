import type { Call } from "../http/call.ts";
import { within } from "../time.ts";
import { BoundedMap } from "./bounded-map.ts";

export interface Reading<Value> {
  value: Value;
  /** Taken before the read began, so the value was true at this moment or later. */
  readAt: number;
}

/**
 * The lease rule: a value that was read may be used by the requests that start less than one lease after the read
 * began.
 */
export const isLeased = (call: Call, { readAt }: { readAt: number }): boolean =>
  call.startedAt < readAt + call.config.ACCESS_LEASE_MS;

/**
 * Lets parallel requests share one read. The runtime never settles a promise whose own request was cancelled, so the
 * request that began a read keeps it alive past a disconnect, and the others wait only so long before reading alone.
 */
export class SharedReads<Value> {
  readonly #underWay = new BoundedMap<{ readAt: number; result: Promise<Reading<Value>> }>(4000);
  readonly #maxWaitMs: number;
  readonly #mayJoin: typeof isLeased;

  /** Unless told otherwise, a request joins only a read that its lease allows it to trust. */
  constructor({ maxWaitMs = 500, mayJoin = isLeased } = {}) {
    this.#maxWaitMs = maxWaitMs;
    this.#mayJoin = mayJoin;
  }

  isUnderWay(call: Call, key: string): boolean {
    const read = this.#underWay.get(key);
    return read !== undefined && this.#mayJoin(call, read);
  }

  /** A read that begins here also covers the keys that `others` then gives, and `load` gets them after its own. */
  read(
    call: Call,
    key: string,
    load: (keys: string[]) => Promise<Value>,
    others?: () => string[],
  ): Promise<Reading<Value>> {
    const begin = () => this.#begin(call, [...new Set([key, ...(others?.() ?? [])])], load);
    const read = this.#underWay.get(key);
    return read && this.#mayJoin(call, read) ? within(this.#maxWaitMs, read.result, begin) : begin();
  }

  #begin(call: Call, keys: string[], load: (keys: string[]) => Promise<Value>): Promise<Reading<Value>> {
    const readAt = Date.now();
    const read = { readAt, result: load(keys).then((value) => ({ value, readAt })) };
    const end = () => {
      for (const key of keys) if (this.#underWay.get(key) === read) this.#underWay.delete(key);
    };
    for (const key of keys) this.#underWay.set(key, read);
    call.context.waitUntil(read.result.then(end, end));
    return read.result;
  }
}
