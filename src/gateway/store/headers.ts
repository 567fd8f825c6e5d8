import { type TenantCall, usesEmbeddedStore } from "../../runtime/http/call.ts";
import { areaOf } from "../../stores/target.ts";

/** Cookies, CORS, caching and limits are the gateway's to decide, and the last few concern one connection only. */
const DROPPED =
  /^(set-cookie|access-control-|x-ratelimit-|x-fyso-|clear-site-data|surrogate-control|alt-svc|connection|keep-alive|transfer-encoding)|cache-control$/;

const LINKING = ["location", "content-location", "link"];

/** The address of the tenant's store, unless that is reached through a binding. */
export const outsideUrl = (scope: TenantCall): string | undefined =>
  usesEmbeddedStore(scope) || scope.call.env.RECORD_STORE ? undefined : scope.call.config.RECORD_STORE_URL;

/** Where requests to the store go. A binding takes any host name. */
export const storeUrl = (scope: TenantCall): string => outsideUrl(scope) ?? "https://record-store";

/**
 * Rewrites one of the store's URLs as a path of the gateway, or returns nothing if no such path leads there. URLs of
 * other sites are unchanged.
 */
function asSeenByCaller(scope: TenantCall, reference: string): string | undefined {
  const base = new URL(storeUrl(scope));
  const basePath = base.pathname.replace(/\/$/, "");
  const url = URL.parse(reference, base.origin + basePath + scope.call.url.pathname);
  if (!url) return undefined;
  // Only the host name is compared, as a store behind a proxy may not know its public scheme and port.
  if (url.hostname !== base.hostname) return reference;
  const path = url.pathname.startsWith(`${basePath}/`) ? url.pathname.slice(basePath.length) : url.pathname;
  return areaOf(path) && path + url.search + url.hash;
}

function relinked(scope: TenantCall, name: string, value: string): string | undefined {
  if (name !== "link") return asSeenByCaller(scope, value);
  const links = value.split(/,\s*(?=<)/).flatMap((link) => {
    const [, reference, parameters] = /^<([^>]*)>(.*)$/.exec(link) ?? [];
    const seen = reference === undefined ? undefined : asSeenByCaller(scope, reference);
    return seen ? `<${seen}>${parameters}` : [];
  });
  return links.join(", ");
}

/** The store's answer with its body untouched, and only the headers that are the store's to send. */
export function streamed(scope: TenantCall, answer: Response): Response {
  const response = new Response(answer.body, answer);
  for (const name of answer.headers.keys()) {
    if (!DROPPED.test(name) && !LINKING.includes(name)) continue;
    const kept = LINKING.includes(name) && relinked(scope, name, answer.headers.get(name) ?? "");
    if (kept) response.headers.set(name, kept);
    else response.headers.delete(name);
  }
  return response;
}
