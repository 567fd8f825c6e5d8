import { type Counts, countsAt, dateOf, plus, plusEarlier } from "./counts.ts";

/** Requests of one visitor that an isolate admitted from a block at `at`. The count is negative for a refund. */
export interface Tally {
  /** A keyed hash in hexadecimal, never the IP address. */
  visitor: string;
  count: number;
  at: number;
}

/**
 * Past this many visitors in a day, new ones share 4,096 rows. That can only admit fewer, and it bounds the storage.
 */
const MAX_OWN_ROWS = 50_000;
const SHARED_ROW_DIGITS = 3;

/** One key's counts by visitor, inside its limiter object. */
export class VisitorCounts {
  readonly #rows: SyncKvStorage;

  constructor(rows: SyncKvStorage) {
    this.#rows = rows;
  }

  read(visitor: string, time: number): Counts {
    return countsAt(this.#rows.get(this.#rowOf(visitor, time)), time);
  }

  charge(visitor: string, time: number): void {
    this.#change(visitor, time, (stored) => plus(countsAt(stored, time), 1));
  }

  add({ visitor, count, at }: Tally): void {
    if (count !== 0) this.#change(visitor, at, (stored) => plusEarlier(stored, at, count));
  }

  #rowOf(visitor: string, time: number): string {
    const prefix = `visitor:${dateOf(time)}:`;
    const hasOwn = this.#rowsMade(time) < MAX_OWN_ROWS || this.#rows.get(prefix + visitor) !== undefined;
    return prefix + (hasOwn ? visitor : visitor.slice(0, SHARED_ROW_DIGITS));
  }

  #rowsMade(time: number): number {
    const made = this.#rows.get<{ date: string; count: number }>("visitors");
    return made && made.date >= dateOf(time) ? made.count : 0;
  }

  #change(visitor: string, time: number, change: (stored?: Counts) => Counts): void {
    const row = this.#rowOf(visitor, time);
    const stored = this.#rows.get<Counts>(row);
    this.#rows.put(row, change(stored));
    if (stored) return;
    const today = Date.now();
    this.#rows.put("visitors", { date: dateOf(today), count: this.#rowsMade(today) + 1 });
    // Each new row clears two of earlier days, so no request ever pays for a whole day's clean-up.
    const outdated = [...this.#rows.list({ prefix: "visitor:", end: `visitor:${dateOf(time)}`, limit: 2 })];
    for (const [key] of outdated) this.#rows.delete(key);
  }
}
