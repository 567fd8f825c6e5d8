import { DeadCredential } from "../identity/dead-credential.ts";
import type { Trace } from "./trace.ts";

const EXPOSED =
  "X-Request-Id, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, Retry-After, Cache-Status, ETag, Location, Link, WWW-Authenticate, Idempotent-Replayed, X-Fyso-Resolve";

/** The credential that was sent is not valid. Any other 401 is about something else, such as a password in the body. */
const isCredentialDead = ({ error, principal }: Trace) =>
  error instanceof DeadCredential || (error?.code === "UNAUTHORIZED" && principal?.tenant?.isActive === false);

/** Every answer gets these. A page can read all of them, errors included, unless its origin is what was refused. */
export function addResponseHeaders({ headers }: Response, request: Request, trace: Trace) {
  const { requestId, admission, error } = trace;
  headers.set("X-Request-Id", requestId);
  headers.set("Cache-Control", "private, no-store");
  headers.set("Vary", "Origin");
  if (isCredentialDead(trace)) headers.set("WWW-Authenticate", 'Bearer error="invalid_token"');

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

/** With a key in its URL, a browser can open an outside store's answer as a page, at the admin panel's origin. */
export function sandbox({ headers }: Response): void {
  headers.set("Content-Security-Policy", "default-src 'none'; sandbox");
}
