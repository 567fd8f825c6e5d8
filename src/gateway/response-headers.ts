import type { Trace } from "./trace.ts";

const EXPOSED =
  "X-Request-Id, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, Retry-After, Cache-Status, ETag, Location, Link";

/** Every answer gets these. A page can read all of them, errors included, unless its origin is what was refused. */
export function addResponseHeaders({ headers }: Response, request: Request, { requestId, admission, error }: Trace) {
  headers.set("X-Request-Id", requestId);
  headers.set("Cache-Control", "private, no-store");
  headers.set("Vary", "Origin");

  const origin = request.headers.get("Origin");
  if (origin !== null && error?.code !== "ORIGIN_NOT_ALLOWED") {
    headers.set("Access-Control-Allow-Origin", origin);
    headers.set("Access-Control-Expose-Headers", EXPOSED);
  }
  if (admission?.receipt.limit) {
    headers.set("X-RateLimit-Limit", String(admission.receipt.limit));
    headers.set("X-RateLimit-Remaining", String(admission.remaining));
    headers.set("X-RateLimit-Reset", String(admission.receipt.resetsAt / 1000));
  }
}
