import { createHmac } from "node:crypto";
import { MINUTE } from "../runtime/time.ts";
import type { Refusal } from "./admission.ts";
import { type Counts, countsAt, dateOf, plus } from "./counts.ts";
import { type Limits, tightestWindow, type Window } from "./receipt.ts";
import type { Tally } from "./visitor-counts.ts";

/**
 * An isolate admits this fraction of a visitor's remaining quota from blocks before it must report to the limiter
 * object.
 */
const SHARE = 1 / 8;

/** What one isolate knows about one IP address's use of one key. */
export class Visitor {
  refusal?: Refusal;
  readonly #limits: Limits;
  readonly #tally: Tally;
  /** What the object last said, and what this isolate has let through since. */
  #counts?: Counts;
  #allowance = 0;
  #reportsUnderWay = 0;

  /** The hash is keyed, since there are few enough IPv4 addresses to try them all. */
  constructor(secret: string, subject: string, limits: Limits) {
    const visitor = createHmac("sha256", secret).update(`visitor:${subject}`).digest("hex").slice(0, 24);
    this.#tally = { visitor, count: 0, at: 0 };
    this.#limits = limits;
    this.#allow(0, 0);
  }

  get mayUseBlock(): boolean {
    return this.#allowance > 0;
  }

  /** Counts a request admitted from a block. Returns the visitor's window with least left, as this isolate knows it. */
  usedBlock(lentAt: number): Window {
    this.#allowance--;
    this.#tally.count++;
    this.#tally.at = lentAt;
    const isSameDay = this.#counts && dateOf(this.#counts.minute * MINUTE) === dateOf(lentAt);
    this.#counts = plus(countsAt(isSameDay ? this.#counts : undefined, lentAt), 1);
    const { thisMinute, today } = this.#counts;
    const used = { perMinute: 0, perDay: 0, visitorPerMinute: thisMinute, visitorPerDay: today };
    return tightestWindow({ ...this.#limits, perMinute: null, perDay: null }, used, lentAt);
  }

  handedBack(at: number): Tally {
    return { ...this.#tally, count: -1, at };
  }

  /**
   * The requests that are not yet reported to the limiter object. Call `heard` afterwards, whether or not the object
   * answers.
   */
  report(): Tally {
    const tally = { ...this.#tally };
    this.#tally.count = 0;
    this.#reportsUnderWay++;
    return tally;
  }

  /**
   * If other reports are in flight, these counts are already out of date, so they do not renew the visitor's allowance.
   */
  heard(counts?: Counts): void {
    if (counts) this.#counts = plus(counts, this.#tally.count);
    if (--this.#reportsUnderWay === 0 && counts) this.#allow(counts.thisMinute, counts.today);
  }

  #allow(thisMinute: number, today: number): void {
    const { visitorPerMinute, visitorPerDay } = this.#limits;
    const left = Math.min((visitorPerMinute ?? Infinity) - thisMinute, (visitorPerDay ?? Infinity) - today);
    this.#allowance = Math.floor(left * SHARE) - this.#tally.count;
  }
}
