import type { Principal, Tenant } from "../../identity/principal.ts";
import type { Route } from "../../identity/route.ts";
import type { Call } from "../../runtime/http/call.ts";
import type { Meanwhile } from "../authenticate.ts";
import { visitorNamedIn } from "../named-visitor.ts";
import { isKnownUnlisted } from "../origin.ts";
import { bodyFor } from "./body.ts";

const ignore = () => {};

/**
 * Runs a route's `headStart` at most once, while the checks wait for a round trip, for a caller who will probably pass
 * them. It decides nothing: the checks and the handler meet any error again, and report it.
 */
export function headStartFor(call: Call, route: Route): { guess?: Meanwhile; begun(): Promise<void> | undefined } {
  let begun: Promise<void> | undefined;

  async function begin(principal: Principal, tenant: Tenant): Promise<void> {
    const copy = { ...call, request: call.request.clone() as Request };
    const body = await bodyFor(copy, route);
    const work = route.headStart?.({ call: copy, principal, tenant }, body);
    if (work) call.context.waitUntil(work.catch(ignore));
  }

  function guess(principal: Principal): void {
    const { tenant } = principal;
    // The key may have been revoked, and the counts of a visitor whom it names are not its own to spend.
    if (visitorNamedIn(call, principal) !== null) return;
    if (tenant?.isActive && !isKnownUnlisted(call, principal)) begun ??= begin(principal, tenant).catch(ignore);
  }

  return { guess: route.headStart && guess, begun: () => begun };
}
