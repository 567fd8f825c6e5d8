import { DurableObject } from "cloudflare:workers";
import { DAY } from "../runtime/time.ts";
import { type Counts, countsAt, dateOf, plus, plusEarlier } from "./counts.ts";
import { BLOCK_LIFE_MS, blockSize, type Limits, type Receipt, tightestWindow } from "./receipt.ts";
import { type Tally, VisitorCounts } from "./visitor-counts.ts";

const HISTORY_DAYS = 30;

interface Attempts {
  count: number;
  endsAt: number;
  /** Of the attempts that can be taken back. */
  ids?: string[];
}

const dayKey = (time: number) => `day:${dateOf(time)}`;

/**
 * Exact counters: one object per key, user or throttled subject. No method awaits between reading and writing, and the
 * runtime holds a reply back until its write is durable. Old and new code meet during a deploy, so only ever add to
 * these signatures.
 */
export class Limiter extends DurableObject {
  readonly #rows = this.ctx.storage.kv;
  readonly #visitors = new VisitorCounts(this.#rows);
  #lentUntil = 0;

  /**
   * Charges one request to every window, or to none. A guess is a speculative charge, which its isolate may still
   * refund.
   */
  charge(limits: Limits, { tally, isGuess }: { tally?: Tally; isGuess?: boolean } = {}): Receipt {
    if (tally) this.#visitors.add(tally);
    const receipt = this.#take(limits, (left) => (left > 0 ? 1 : 0), tally?.visitor);
    if (isGuess) this.#expectBack(receipt);
    return receipt;
  }

  /** Charges a block of requests ahead of their arrival. Near the limit it gives none. */
  lend({ perMinute, perDay }: Limits, wanted: number): Receipt {
    const receipt = this.#take({ perMinute, perDay }, (left) => blockSize(wanted, left));
    this.#expectBack(receipt);
    return receipt;
  }

  /**
   * Refunds the unused part of what was charged at `lentAt`, and records which visitors used the rest. Returns their
   * counts.
   */
  takeBack(lentAt: number, unused: number, tallies: Tally[] = []): Counts[] {
    const counts = this.#rows.get<Counts>(dayKey(lentAt));
    if (counts && unused > 0) this.#rows.put(dayKey(lentAt), plusEarlier(counts, lentAt, -unused));
    for (const tally of tallies) this.#visitors.add(tally);
    return tallies.map(({ visitor }) => this.#visitors.read(visitor, Date.now()));
  }

  usage(): { at: number; thisMinute: number; days: { date: string; count: number }[] } {
    const at = Date.now();
    const days = Array.from({ length: HISTORY_DAYS }, (_, index) => {
      const key = dayKey(at - (HISTORY_DAYS - 1 - index) * DAY);
      return { date: key.slice("day:".length), count: this.#rows.get<Counts>(key)?.today ?? 0 };
    });
    return { at, thisMinute: this.#countsAt(at).thisMinute, days };
  }

  /**
   * Counts an attempt in a window that opens with the first one. Returns the milliseconds to wait, or 0 to go ahead.
   */
  attempt(limit: number, windowMs: number, id?: string): number {
    const now = Date.now();
    const stored = this.#rows.get<Attempts>("attempts");
    const {
      count,
      endsAt,
      ids = [],
    }: Attempts = stored && stored.endsAt > now ? stored : { count: 0, endsAt: now + windowMs };
    if (count >= limit) return endsAt - now;
    this.#rows.put("attempts", { count: count + 1, endsAt, ...(id && { ids: [...ids, id] }) });
    if (count === 0) this.#keepUntil(endsAt);
    return 0;
  }

  /** Does nothing if the attempt was refused, or if its window has given way to another. */
  takeBackAttempt(id: string): void {
    const stored = this.#rows.get<Attempts>("attempts");
    if (!stored?.ids?.includes(id)) return;
    const ids = stored.ids.filter((each) => each !== id);
    if (stored.count === 1) this.clearAttempts();
    else this.#rows.put("attempts", { ...stored, count: stored.count - 1, ids });
  }

  clearAttempts(): void {
    this.#rows.delete("attempts");
  }

  async erase(): Promise<void> {
    await this.ctx.storage.deleteAlarm();
    await this.ctx.storage.deleteAll();
  }

  override async alarm(): Promise<void> {
    const keepUntil = this.#rows.get<number>("keepUntil") ?? 0;
    if (keepUntil > Date.now()) await this.ctx.storage.setAlarm(keepUntil);
    else await this.ctx.storage.deleteAll();
  }

  #take(limits: Limits, grant: (left: number) => number, visitor?: string): Receipt {
    const at = Date.now();
    const counts = this.#countsAt(at);
    const own = visitor ? this.#visitors.read(visitor, at) : undefined;
    const used = {
      perMinute: counts.thisMinute,
      perDay: counts.today,
      visitorPerMinute: own?.thisMinute ?? 0,
      visitorPerDay: own?.today ?? 0,
    };
    const window = tightestWindow(limits, used, at);
    const granted = grant(window.remaining);
    if (granted > 0) {
      this.#rows.put(dayKey(at), plus(counts, granted));
      if (visitor) this.#visitors.charge(visitor, at);
      if (counts.today === 0) this.#beginDay(at);
    }
    return { ...window, remaining: window.remaining - granted, granted, at, used, mayGetBack: at < this.#lentUntil };
  }

  #expectBack({ granted, at }: Receipt): void {
    if (granted > 0) this.#lentUntil = at + 2 * BLOCK_LIFE_MS;
  }

  #countsAt(time: number): Counts {
    return countsAt(this.#rows.get(dayKey(time)), time);
  }

  #beginDay(time: number): void {
    const outdated = [...this.#rows.list({ prefix: "day:", end: dayKey(time - HISTORY_DAYS * DAY) })];
    for (const [key] of outdated) this.#rows.delete(key);
    this.#keepUntil(time + (HISTORY_DAYS + 1) * DAY);
  }

  /** Stored data is billed until it is removed, so an object erases itself once nothing in it matters. */
  #keepUntil(time: number): void {
    this.#rows.put("keepUntil", time);
    void this.ctx.storage.setAlarm(time);
  }
}
