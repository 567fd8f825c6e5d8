import { forbidden, invalid } from "../../rules/errors.ts";
import { type FieldPolicy, mayName } from "../../rules/field-policy.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { type Call, type TenantCall, usesShippedStore } from "../../runtime/http/call.ts";
import { listsEtag, PRECONDITIONS } from "../../stores/conditions.ts";
import type { Target } from "../../stores/target.ts";

const MAX_KEY_LENGTH = 255;

/** Whether the store is known to judge preconditions, keep idempotency keys, and make ETags that reveal nothing. */
export const keepsConditions = (scope: TenantCall): boolean =>
  usesShippedStore(scope) || scope.call.config.RECORD_STORE_CONDITIONS;

/** A create has no record to judge and can lose no update, so its preconditions do not count. */
export const isConditional = ({ request }: Call, { shape }: Target): boolean =>
  !(request.method === "POST" && shape === "list") && PRECONDITIONS.some((name) => request.headers.has(name));

/** Refuses a write whose condition could not be judged. `sees` is set for a caller with hidden fields or rows. */
export function checkPreconditions(scope: TenantCall, target: Target, sees: FieldPolicy | undefined): void {
  const { call } = scope;
  if (!isConditional(call, target)) return;
  if (sees && !keepsConditions(scope)) {
    throw forbidden(
      "This write has a condition, and the record store is not known to judge those. Once it does, its operator sets RECORD_STORE_CONDITIONS to true.",
    );
  }
  if (sees && call.request.headers.has("If-Unmodified-Since") && !mayName(sees, "updatedAt"))
    throw forbidden("updatedAt is hidden from this credential: use If-Match instead of If-Unmodified-Since.");
  const misplaced = ["If-Match", "If-Unmodified-Since"].find((name) => call.request.headers.has(name));
  if (misplaced && target.shape !== "item" && usesShippedStore(scope))
    throw invalid(misplaced, "is only for updating or deleting one record");
}

/** For a create with an idempotency key, if the store keeps those. */
export function bodyDigestOf(scope: TenantCall, text: string): string | undefined {
  const key = scope.call.request.headers.get("Idempotency-Key");
  if (!key || !keepsConditions(scope)) return undefined;
  if (key.length > MAX_KEY_LENGTH)
    throw invalid("Idempotency-Key", `is over the limit of ${MAX_KEY_LENGTH} characters`);
  return sha256(text);
}

/** Judged last, on the answer that the caller would get, so that a 304 has passed the row check and can be cached. */
export function unlessNotModified({ request }: Call, answer: Response): Response {
  const [known, etag] = [request.headers.get("If-None-Match"), answer.headers.get("ETag")];
  if (answer.status !== 200 || !known || !etag || !listsEtag(known, etag)) return answer;
  answer.body?.cancel().catch(() => {});
  const headers = new Headers(answer.headers);
  for (const name of ["Content-Type", "Content-Length", "Content-Encoding"]) headers.delete(name);
  return new Response(null, { status: 304, headers });
}
