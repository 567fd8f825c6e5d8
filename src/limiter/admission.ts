import { SECOND } from "../runtime/time.ts";
import type { Receipt } from "./receipt.ts";

export interface Admission {
  receipt: Receipt;
  remaining: number;
  /** Set if the request is refused: how long until one can pass. */
  waitMs?: number;
  /**
   * The request was admitted from a prepaid block, so the receipt is the block's and does not give this request's place
   * in the count.
   */
  isFromBlock?: true;
}

/** A refusal that the isolate caches and repeats, so that a flood does not reach the limiter object. */
export class Refusal {
  readonly #receipt: Receipt;
  readonly #resetsAt: number;
  readonly #askAgainAt: number;

  constructor(receipt: Receipt, askedAt: number) {
    const waitMs = receipt.resetsAt - receipt.at;
    this.#receipt = receipt;
    this.#resetsAt = Date.now() + waitMs;
    this.#askAgainAt = askedAt + (receipt.mayGetBack ? Math.min(waitMs, SECOND / 2) : waitMs);
  }

  at(now: number): Admission | undefined {
    return now < this.#askAgainAt ? { receipt: this.#receipt, remaining: 0, waitMs: this.#resetsAt - now } : undefined;
  }
}
