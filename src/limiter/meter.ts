import type { Call } from "../runtime/http/call.ts";
import { logFailure } from "../runtime/http/log.ts";
import { MINUTE, SECOND, sleep, windowEnd } from "../runtime/time.ts";
import { askLimiter } from "./client.ts";
import type { Limits } from "./receipt.ts";
import { BLOCK_LIFE_MS, blockSize, type Receipt } from "./receipt.ts";

/** Up to this limit a minute, every request is charged by the object itself, and the limit is met exactly. */
const EXACT_UP_TO = 600;

/** Requests within a second from which a key counts as busy. */
const BUSY_FROM = 8;

/** Requests that are charged already, and may be let through until `expiresAt` by this isolate's clock. */
interface Block {
  receipt: Receipt;
  unused: number;
  expiresAt: number;
}

const usableIn = ({ unused, expiresAt }: Block, now: number) => (now < expiresAt ? unused : 0);

export interface Admission {
  receipt: Receipt;
  remaining: number;
  /** Set if the request is refused: how long until one can pass. */
  waitMs?: number;
}

/**
 * One isolate's dealings with one key's limiter. Every request that it admits was charged first, alone or in a
 * block, so whatever gets lost on the way can only admit fewer. The two clocks are never compared, only durations.
 */
export class Meter {
  readonly limits: Limits;
  readonly #objectName: string;
  #blocks: Block[] = [];
  #refusal?: { receipt: Receipt; resetsAt: number; askAgainAt: number };
  #remaining = Infinity;
  #demand = { since: 0, count: 0, before: 0 };
  /** A time rather than a flag, as the request that is borrowing may be cancelled before it can clear one. */
  #borrowingUntil = 0;

  constructor(objectName: string, limits: Limits) {
    this.#objectName = objectName;
    this.limits = limits;
  }

  admit(call: Call): Admission | Promise<Admission> {
    const now = Date.now();
    const admission = this.#fromBlock(now) ?? this.#rememberedRefusal(now) ?? this.#charge(call);
    if ((this.limits.perMinute ?? Infinity) > EXACT_UP_TO) this.#stockUp(call, now);
    return admission;
  }

  async handBackAll(call: Call): Promise<void> {
    await Promise.all(this.#blocks.map((block) => this.#handBack(call, block)));
  }

  #fromBlock(now: number): Admission | undefined {
    const block = this.#blocks.find((block) => usableIn(block, now) > 0);
    if (!block) return undefined;
    block.unused--;
    return { receipt: block.receipt, remaining: block.receipt.remaining + block.unused };
  }

  #rememberedRefusal(now: number): Admission | undefined {
    const refusal = this.#refusal;
    if (!refusal || now >= refusal.askAgainAt) return undefined;
    return { receipt: refusal.receipt, remaining: 0, waitMs: refusal.resetsAt - now };
  }

  async #charge(call: Call): Promise<Admission> {
    const askedAt = Date.now();
    const receipt = await askLimiter(call, this.#objectName, (limiter) => limiter.charge(this.limits));
    this.#remaining = receipt.remaining;
    if (receipt.granted > 0) return { receipt, remaining: receipt.remaining };

    const waitMs = receipt.resetsAt - receipt.at;
    const askAgainAt = askedAt + (receipt.mayGetBack ? Math.min(waitMs, SECOND / 2) : waitMs);
    this.#refusal = { receipt, resetsAt: Date.now() + waitMs, askAgainAt };
    return this.#fromBlock(Date.now()) ?? { receipt, remaining: 0, waitMs };
  }

  /** Counts this request, and gives about a second's worth of them. */
  #noteDemand(now: number): number {
    const { since, count } = this.#demand;
    if (now - since >= SECOND) this.#demand = { since: now, count: 0, before: now - since < 2 * SECOND ? count : 0 };
    return Math.max(++this.#demand.count, this.#demand.before);
  }

  /** Borrows the next block in the background while half of one is still in hand. */
  #stockUp(call: Call, now: number): void {
    const demand = this.#noteDemand(now);
    if (demand < BUSY_FROM || now < this.#borrowingUntil) return;
    const size = blockSize(Math.max(demand, 2 * BUSY_FROM), this.#remaining);
    const inHand = this.#blocks.reduce((sum, block) => sum + usableIn(block, now), 0);
    if (inHand >= size / 2) return;
    this.#borrowingUntil = now + SECOND;
    call.context.waitUntil(this.#borrow(call, size).catch(logFailure("limiter block failed", call.requestId)));
  }

  /** The whole life of a block. It never outlives the minute that it was charged to. */
  async #borrow(call: Call, size: number): Promise<void> {
    const askedAt = Date.now();
    const receipt = await askLimiter(call, this.#objectName, (limiter) => limiter.lend(this.limits, size));
    this.#borrowingUntil = 0;
    this.#remaining = receipt.remaining;
    if (receipt.granted === 0) return;

    const lifeMs = Math.min(BLOCK_LIFE_MS, windowEnd(receipt.at, MINUTE) - receipt.at);
    const block = { receipt, unused: receipt.granted, expiresAt: askedAt + lifeMs };
    this.#blocks = [...this.#blocks.filter((earlier) => usableIn(earlier, askedAt) > 0), block];
    await sleep(lifeMs);
    await this.#handBack(call, block);
  }

  async #handBack(call: Call, block: Block): Promise<void> {
    const { unused, receipt } = block;
    if (unused === 0) return;
    block.unused = 0;
    await askLimiter(call, this.#objectName, (limiter) => limiter.takeBack(receipt.at, unused));
  }
}
