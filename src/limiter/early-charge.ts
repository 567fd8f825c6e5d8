import type { Call } from "../runtime/http/call.ts";
import { ipAddressOf } from "../runtime/http/ip-address.ts";
import { logFailure } from "../runtime/http/log.ts";
import type { Admission } from "./admission.ts";
import type { Meter } from "./meter.ts";
import { areSameLimits, type Limits, limitsVisitors, tightestWindow } from "./receipt.ts";

/** A speculative rate-limit charge, made before it is certain that the request may pass, or under which limits. */
export class EarlyCharge {
  /** The isolate already knew that the limit is used up, without calling the limiter object. */
  readonly isRefused: boolean;
  readonly #call: Call;
  readonly #meter: Meter;
  #admitting?: Admission | Promise<Admission>;

  constructor(call: Call, meter: Meter) {
    const admitting = meter.admit(call, true);
    // `claim` rethrows this failure. If it is never called, the charge was not needed.
    if (admitting instanceof Promise) admitting.catch(() => {});
    this.isRefused = !(admitting instanceof Promise) && admitting.waitMs !== undefined;
    this.#call = call;
    this.#meter = meter;
    this.#admitting = admitting;
  }

  /** Returns the charge if it is valid for the visitor and the limits that are now confirmed. Otherwise it is refunded. */
  async claim(call: Call, limits: Limits): Promise<Admission | undefined> {
    const isSameVisitor = call === this.#call || ipAddressOf(call.request) === ipAddressOf(this.#call.request);
    const early = isSameVisitor ? await this.#admitting : undefined;
    const admission = areSameLimits(limits, this.#meter.limits) ? early : early && this.#judgedAgain(early, limits);
    if (admission) this.#admitting = undefined;
    else await this.handBack();
    return admission;
  }

  /** If this fails, one request is lost to the quota, which errs on the safe side. */
  async handBack(): Promise<void> {
    const admission = await Promise.resolve(this.#admitting).catch(() => undefined);
    this.#admitting = undefined;
    if (!admission || admission.waitMs !== undefined) return;
    await this.#meter.takeBack(this.#call, admission).catch(logFailure("hand-back failed", this.#call.requestId));
  }

  /**
   * A charge keeps its place in the count if that lies within the new limits. If every speculative charge were refunded
   * and made again, parallel requests would see each other's old charges and be refused needlessly.
   */
  #judgedAgain({ receipt, isFromBlock, waitMs }: Admission, limits: Limits): Admission | undefined {
    const isComparable = !isFromBlock && limitsVisitors(limits) === limitsVisitors(this.#meter.limits);
    if (waitMs !== undefined || !isComparable || !receipt.used) return undefined;
    const window = tightestWindow(limits, receipt.used, receipt.at);
    return window.remaining > 0 ? { receipt: { ...receipt, ...window }, remaining: window.remaining - 1 } : undefined;
  }
}
