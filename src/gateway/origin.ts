import { readAllowlist } from "../cors/allowlists.ts";
import { listAllows } from "../cors/origins.ts";
import type { Principal, Tenant } from "../identity/principal.ts";
import { ApiError } from "../rules/errors.ts";
import type { Call } from "../runtime/http/call.ts";

/** The origin that a list must allow. There is none outside browsers, or on the gateway's own pages. */
export function foreignOrigin({ request, url }: Call): string | undefined {
  const origin = request.headers.get("Origin");
  return origin === null || origin === url.origin ? undefined : origin;
}

export const originNotAllowed = () =>
  new ApiError("ORIGIN_NOT_ALLOWED", "This origin is not listed: add it to the key's or the tenant's allowedOrigins.");

/** A request is held to its key's list; without one, to the tenant's; without either, to none. */
export async function checkOrigin(call: Call, principal: Principal, tenant: Tenant | undefined): Promise<void> {
  const hash = principal.originsHash ?? tenant?.originsHash;
  if (!hash) return;
  const origin = foreignOrigin(call);
  if (origin !== undefined && !listAllows(await readAllowlist(call, hash), origin)) throw originNotAllowed();
}
