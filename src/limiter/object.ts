import { DurableObject } from "cloudflare:workers";
import { DAY, MINUTE, windowEnd } from "../runtime/time.ts";
import type { Limits } from "./receipt.ts";
import { BLOCK_LIFE_MS, blockSize, type Receipt } from "./receipt.ts";

const HISTORY_DAYS = 30;

/** One stored row per UTC day. It holds both windows, so a charge is a single write. */
interface Counts {
  today: number;
  /** Unix time in minutes. */
  minute: number;
  thisMinute: number;
}

const dayKey = (time: number) => `day:${new Date(time).toISOString().slice(0, 10)}`;

/**
 * Exact counters: one object per key, or per throttled subject. No method awaits between reading and writing, and the
 * runtime holds a reply back until its write is durable. Old and new code meet during a deploy, so only ever add to
 * these signatures.
 */
export class Limiter extends DurableObject {
  readonly #rows = this.ctx.storage.kv;
  #lentUntil = 0;

  /** Charges one request to both windows, or to neither. */
  charge(limits: Limits): Receipt {
    return this.#take(limits, (left) => (left > 0 ? 1 : 0));
  }

  /** Charges a block of requests ahead of their arrival. Near the limit it gives none. */
  lend(limits: Limits, wanted: number): Receipt {
    const receipt = this.#take(limits, (left) => blockSize(wanted, left));
    if (receipt.granted > 0) this.#lentUntil = receipt.at + 2 * BLOCK_LIFE_MS;
    return receipt;
  }

  /** Takes back the unused part of a block that was lent at `lentAt`. */
  takeBack(lentAt: number, unused: number): void {
    const counts = this.#rows.get<Counts>(dayKey(lentAt));
    if (!counts) return;
    counts.today -= unused;
    if (counts.minute === Math.floor(lentAt / MINUTE)) counts.thisMinute -= unused;
    this.#rows.put(dayKey(lentAt), counts);
  }

  usage(): { at: number; thisMinute: number; days: { date: string; count: number }[] } {
    const at = Date.now();
    const days = Array.from({ length: HISTORY_DAYS }, (_, index) => {
      const key = dayKey(at - (HISTORY_DAYS - 1 - index) * DAY);
      return { date: key.slice("day:".length), count: this.#rows.get<Counts>(key)?.today ?? 0 };
    });
    return { at, thisMinute: this.#countsAt(at).thisMinute, days };
  }

  /** Counts an attempt in a window that opens with the first one. Gives the milliseconds to wait, or 0 to go ahead. */
  attempt(limit: number, windowMs: number): number {
    const now = Date.now();
    const stored = this.#rows.get<{ count: number; endsAt: number }>("attempts");
    const { count, endsAt } = stored && stored.endsAt > now ? stored : { count: 0, endsAt: now + windowMs };
    if (count >= limit) return endsAt - now;
    this.#rows.put("attempts", { count: count + 1, endsAt });
    if (count === 0) this.#keepUntil(endsAt);
    return 0;
  }

  clearAttempts(): void {
    this.#rows.delete("attempts");
  }

  override async alarm(): Promise<void> {
    const keepUntil = this.#rows.get<number>("keepUntil") ?? 0;
    if (keepUntil > Date.now()) await this.ctx.storage.setAlarm(keepUntil);
    else await this.ctx.storage.deleteAll();
  }

  #take({ perMinute, perDay }: Limits, grant: (left: number) => number): Receipt {
    const at = Date.now();
    const { today, minute, thisMinute } = this.#countsAt(at);
    const minuteLeft = Math.max(0, (perMinute ?? Infinity) - thisMinute);
    const dayLeft = Math.max(0, (perDay ?? Infinity) - today);
    const granted = grant(Math.min(minuteLeft, dayLeft));
    if (granted > 0) {
      this.#rows.put(dayKey(at), { today: today + granted, minute, thisMinute: thisMinute + granted });
      if (today === 0) this.#beginDay(at);
    }
    const window = dayLeft <= minuteLeft ? "day" : "minute";
    return {
      granted,
      at,
      window,
      limit: (window === "day" ? perDay : perMinute) ?? 0,
      remaining: Math.min(minuteLeft, dayLeft) - granted,
      resetsAt: windowEnd(at, window === "day" ? DAY : MINUTE),
      mayGetBack: at < this.#lentUntil,
    };
  }

  /** A clock that steps back, as when the object moves to another machine, does not open a fresh minute. */
  #countsAt(time: number): Counts {
    const minute = Math.floor(time / MINUTE);
    const stored = this.#rows.get<Counts>(dayKey(time));
    return stored && stored.minute >= minute ? stored : { today: stored?.today ?? 0, minute, thisMinute: 0 };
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
