import type { Call } from "../runtime/http/call.ts";
import { ipAddressOf } from "../runtime/http/ip-address.ts";
import { logFailure } from "../runtime/http/log.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import { MINUTE, SECOND, sleep, windowEnd } from "../runtime/time.ts";
import { type Admission, Refusal } from "./admission.ts";
import { askLimiter } from "./client.ts";
import { type Counts, plus } from "./counts.ts";
import { BLOCK_LIFE_MS, blockSize, type Limits, limitsVisitors, type Receipt } from "./receipt.ts";
import { Visitor } from "./visitor.ts";

/** Up to this per-minute limit, every request is charged by the limiter object itself, so the limit is exact. */
const EXACT_UP_TO = 600;

/** A key counts as busy from this many requests within a second. */
const BUSY_FROM = 8;

/**
 * A block is a number of requests that were charged in advance. They may be admitted until `expiresAt`, by this
 * isolate's clock.
 */
interface Block {
  receipt: Receipt;
  unused: number;
  expiresAt: number;
  usedBy: Set<Visitor>;
}

const usableIn = ({ unused, expiresAt }: Block, now: number) => (now < expiresAt ? unused : 0);

/** Keyed by meter and IP address. An IP address is kept only in memory. */
const visitors = new BoundedMap<Visitor>(10_000);
let metersMade = 0;

/**
 * One isolate's client for one key's limiter object. Every request that it admits was charged first, alone or in a
 * block, so a lost message can only cause fewer to be admitted. The isolate's clock is never compared with the
 * object's; only durations are used.
 */
export class Meter {
  readonly limits: Limits;
  readonly #objectName: string;
  readonly #serial = metersMade++;
  #blocks: Block[] = [];
  #refusal?: Refusal;
  #remaining = Infinity;
  #demand = { since: 0, count: 0, before: 0 };
  /**
   * A time rather than a flag, because the request that is fetching a block may be cancelled before it can clear a
   * flag.
   */
  #borrowingUntil = 0;

  constructor(objectName: string, limits: Limits) {
    this.#objectName = objectName;
    this.limits = limits;
  }

  admit(call: Call, isGuess = false): Admission | Promise<Admission> {
    const now = Date.now();
    const visitor = this.#visitorOf(call);
    const admission =
      visitor?.refusal?.at(now) ??
      this.#fromBlock(now, visitor) ??
      this.#refusal?.at(now) ??
      this.#charge(call, visitor, isGuess);
    if ((this.limits.perMinute ?? Infinity) > EXACT_UP_TO) this.#stockUp(call, now);
    return admission;
  }

  /** Refunds a speculative admission that turned out to be wrong. */
  async takeBack(call: Call, { receipt }: Admission): Promise<void> {
    const visitor = this.#visitorOf(call);
    const tallies = visitor ? [visitor.handedBack(receipt.at)] : [];
    await askLimiter(call, this.#objectName, (limiter) => limiter.takeBack(receipt.at, 1, tallies));
    this.#refusal = undefined;
    if (visitor) visitor.refusal = undefined;
  }

  async handBackAll(call: Call): Promise<void> {
    await Promise.all(this.#blocks.map((block) => this.#handBack(call, block)));
  }

  #visitorOf({ request, config }: Call): Visitor | undefined {
    if (!limitsVisitors(this.limits)) return undefined;
    const ipAddress = ipAddressOf(request);
    const name = `${this.#serial} ${ipAddress}`;
    const known = visitors.get(name);
    if (known) return known;
    const visitor = new Visitor(config.JWT_SECRET, `${this.#objectName} ${ipAddress}`, this.limits);
    visitors.set(name, visitor);
    return visitor;
  }

  #fromBlock(now: number, visitor?: Visitor): Admission | undefined {
    const block = this.#blocks.find((block) => usableIn(block, now) > 0);
    if (!block || visitor?.mayUseBlock === false) return undefined;
    block.unused--;
    if (visitor) block.usedBy.add(visitor);
    const own = visitor?.usedBlock(block.receipt.at);
    const remaining = block.receipt.remaining + block.unused;
    return own && own.remaining < remaining
      ? { receipt: { ...block.receipt, ...own }, remaining: own.remaining, isFromBlock: true }
      : { receipt: block.receipt, remaining, isFromBlock: true };
  }

  async #charge(call: Call, visitor: Visitor | undefined, isGuess: boolean): Promise<Admission> {
    const askedAt = Date.now();
    const tally = visitor?.report();
    const receipt = await askLimiter(call, this.#objectName, (limiter) =>
      limiter.charge(this.limits, { tally, isGuess }),
    ).catch((error) => {
      visitor?.heard();
      throw error;
    });
    const { granted, used, remaining } = receipt;
    const minute = Math.floor(receipt.at / MINUTE);
    visitor?.heard(used && plus({ minute, thisMinute: used.visitorPerMinute, today: used.visitorPerDay }, granted));
    if (!receipt.isVisitors) this.#remaining = remaining;
    if (granted > 0) return { receipt, remaining };

    const refused = { receipt, remaining: 0, waitMs: receipt.resetsAt - receipt.at };
    if (visitor && receipt.isVisitors) {
      visitor.refusal = new Refusal(receipt, askedAt);
      return refused;
    }
    this.#refusal = new Refusal(receipt, askedAt);
    return this.#fromBlock(Date.now(), visitor) ?? refused;
  }

  /** Counts this request, and returns roughly how many arrive in a second. */
  #noteDemand(now: number): number {
    const { since, count } = this.#demand;
    if (now - since >= SECOND) this.#demand = { since: now, count: 0, before: now - since < 2 * SECOND ? count : 0 };
    return Math.max(++this.#demand.count, this.#demand.before);
  }

  /** Fetches the next block in the background while half a block is still left. */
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
    const block = { receipt, unused: receipt.granted, expiresAt: askedAt + lifeMs, usedBy: new Set<Visitor>() };
    this.#blocks = [...this.#blocks.filter((earlier) => usableIn(earlier, askedAt) > 0), block];
    await sleep(lifeMs);
    await this.#handBack(call, block);
  }

  async #handBack(call: Call, block: Block): Promise<void> {
    const { unused, receipt } = block;
    const usedBy = [...block.usedBy];
    if (unused === 0 && usedBy.length === 0) return;
    block.unused = 0;
    block.usedBy.clear();
    const tallies = usedBy.map((visitor) => visitor.report());
    let counts: Counts[] | undefined;
    try {
      counts = await askLimiter(call, this.#objectName, (limiter) => limiter.takeBack(receipt.at, unused, tallies));
    } finally {
      for (const [index, visitor] of usedBy.entries()) visitor.heard(counts?.[index]);
    }
  }
}
