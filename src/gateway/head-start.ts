import type { Principal, Scope, Tenant } from "../identity/principal.ts";
import { EarlyCharge } from "../limiter/early-charge.ts";
import { meterFor } from "../limiter/quota.ts";
import { type Call, usesShippedStore } from "../runtime/http/call.ts";
import { isRead } from "../runtime/http/methods.ts";
import type { Target } from "../stores/target.ts";
import { expiryOf, type Meanwhile } from "./authenticate.ts";
import { authoriseRead, type StoreRequest } from "./authorise.ts";
import { cacheKeyOf, isCached } from "./cache/answers.ts";
import { allowEarlyRead } from "./early-reads.ts";
import { asNamedVisitor } from "./named-visitor.ts";
import { isKnownUnlisted } from "./origin.ts";
import { permitFor } from "./permission.ts";
import { serve } from "./serve.ts";
import { ownTenant } from "./tenant.ts";

/**
 * Round trips dominate latency. So while a read waits for one, the later ones start speculatively: the rate-limit
 * charge, and the read itself if the store is one that we ship. Nothing is decided here. The ordinary steps still run,
 * and use a speculative result only if it matches what they find. Otherwise the charge is refunded and the read is
 * discarded.
 */
export class HeadStart {
  charge?: EarlyCharge;
  readonly #call: Call;
  readonly #target: Target;
  #hasGuessed = false;
  #read?: { principal: Principal; cacheKey?: string; answer: Promise<Response>; onUsed(): void };
  #onEnd?: () => void;

  constructor(call: Call, target: Target) {
    this.#call = call;
    this.#target = target;
  }

  guess: Meanwhile = (principal) => {
    const call = this.#call;
    const { tenant, id, limits } = principal;
    const request = !this.#hasGuessed && tenant && this.#wouldAuthorise(principal, tenant);
    if (!request) return;
    this.#hasGuessed = true;
    if (limits) {
      this.charge = new EarlyCharge(asNamedVisitor(call, principal), meterFor(call, id, limits));
      // Even if the caller disconnects, the request must live long enough to refund the charge.
      call.context.waitUntil(
        new Promise<void>((resolve) => {
          this.#onEnd = resolve;
        }),
      );
    }
    if (!this.charge?.isRefused) this.beginRead({ call, principal, tenant }, request);
  };

  /** A write cannot be thrown away, so it never starts early. */
  beginRead(scope: Scope, request: StoreRequest): void {
    if (this.#read?.principal === scope.principal || !isRead(request.method) || !usesShippedStore(scope)) return;
    this.#dropRead();
    const cacheKey = cacheKeyOf(scope, request);
    if (cacheKey && isCached(cacheKey)) return;
    const onUsed = allowEarlyRead(scope, request);
    if (!onUsed) return;
    const answer = serve(scope, request);
    answer.catch(() => {});
    this.#read = { principal: scope.principal, cacheKey, answer, onUsed };
  }

  /** The speculative read, if nothing that it depends on has changed. */
  claimRead(scope: Scope, request: StoreRequest): Promise<Response> | undefined {
    const read = this.#read;
    if (read?.principal !== scope.principal || read.cacheKey !== cacheKeyOf(scope, request)) return undefined;
    this.#read = undefined;
    read.onUsed();
    return read.answer;
  }

  /** A refusal waits for this, so that by the time it is answered it has cost no quota. */
  end(): Promise<void> | undefined {
    this.#dropRead();
    return this.charge?.handBack().finally(this.#onEnd);
  }

  #wouldAuthorise(principal: Principal, tenant: Tenant): StoreRequest | undefined {
    const call = this.#call;
    const { method } = call.request;
    if (!isRead(method) || !tenant.isActive || expiryOf(call, principal) || isKnownUnlisted(call, principal))
      return undefined;
    try {
      ownTenant(call, tenant);
      return authoriseRead(
        { call: asNamedVisitor(call, principal), principal, tenant },
        this.#target,
        permitFor(method, this.#target, principal).does,
      );
    } catch {
      return undefined;
    }
  }

  #dropRead(): void {
    this.#read?.answer.then((answer) => answer.body?.cancel()).catch(() => {});
    this.#read = undefined;
  }
}
