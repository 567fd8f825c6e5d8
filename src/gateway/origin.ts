import { isAllowlistOnItsWay, knownAllowlist, readAllowlist } from "../cors/allowlists.ts";
import { listAllows } from "../cors/origins.ts";
import type { Principal, Tenant } from "../identity/principal.ts";
import { ApiError } from "../rules/errors.ts";
import type { Call } from "../runtime/http/call.ts";
import type { Meanwhile } from "./authenticate.ts";

/**
 * A page's image, script, frame or `no-cors` fetch sends no `Origin`. It can send no key in a header either, but it can
 * in the query. A page that withholds its `Referer` is on no list.
 */
function pageBehind({ headers }: Request): string | null {
  if (!headers.get("Sec-Fetch-Site")?.endsWith("-site")) return null;
  return URL.parse(headers.get("Referer") ?? "")?.origin ?? "null";
}

/** The origin that a list must allow. There is none outside browsers, or on the gateway's own pages. */
export function foreignOrigin({ request, url, keysInQuery }: Call): string | undefined {
  const origin = request.headers.get("Origin") ?? (keysInQuery ? pageBehind(request) : null);
  return origin === null || origin === url.origin ? undefined : origin;
}

export const originNotAllowed = () =>
  new ApiError("ORIGIN_NOT_ALLOWED", "This origin is not listed: add it to the key's or the tenant's allowedOrigins.");

/** The key's allowlist applies, or else the tenant's. If neither has one, every origin is allowed. */
const listFor = (principal: Principal, tenant: Tenant | undefined) => principal.originsHash ?? tenant?.originsHash;

export async function checkOrigin(
  call: Call,
  principal: Principal,
  tenant: Tenant | undefined,
  meanwhile?: Meanwhile,
): Promise<void> {
  const hash = listFor(principal, tenant);
  const origin = hash ? foreignOrigin(call) : undefined;
  if (!hash || origin === undefined) return;
  // Only the request that fetches the allowlist may start its later steps early, so a burst from a refused origin
  // cannot crowd out allowed ones.
  if (!knownAllowlist(hash) && !isAllowlistOnItsWay(call, hash)) meanwhile?.(principal);
  if (!listAllows(await readAllowlist(call, hash), origin)) throw originNotAllowed();
}

/** Whether the isolate can tell without a read that the origin would be refused. */
export function isKnownUnlisted(call: Call, principal: Principal): boolean {
  const list = knownAllowlist(listFor(principal, principal.tenant) ?? "");
  const origin = foreignOrigin(call);
  return list !== undefined && origin !== undefined && !listAllows(list, origin);
}
