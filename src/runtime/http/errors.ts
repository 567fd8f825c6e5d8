import { ApiError, type ErrorCode } from "../../rules/errors.ts";

export const STATUS_OF: Record<ErrorCode, number> = {
  VALIDATION_ERROR: 400,
  TENANT_REQUIRED: 400,
  UNAUTHORIZED: 401,
  FORBIDDEN: 403,
  TENANT_MISMATCH: 403,
  ORIGIN_NOT_ALLOWED: 403,
  SECOND_FACTOR_REQUIRED: 403,
  SECOND_FACTOR_ENROLMENT_REQUIRED: 403,
  RECENT_SIGN_IN_REQUIRED: 403,
  EMAIL_NOT_VERIFIED: 403,
  NOT_FOUND: 404,
  METHOD_NOT_ALLOWED: 405,
  CONFLICT: 409,
  PRECONDITION_FAILED: 412,
  PAYLOAD_TOO_LARGE: 413,
  IDEMPOTENCY_KEY_REUSED: 422,
  RATE_LIMITED: 429,
  INTERNAL_ERROR: 500,
  BAD_GATEWAY: 502,
  UNAVAILABLE: 503,
  GATEWAY_TIMEOUT: 504,
};

/** Missing, unknown, expired and revoked credentials read the same; only the log tells them apart. */
export const NO_VALID_CREDENTIAL = "Send a valid credential as Authorization: Bearer, X-API-Key or X-Public-Key.";

export const unauthorized = (cause: string) => new ApiError("UNAUTHORIZED", NO_VALID_CREDENTIAL, { cause });

export const conflict = (message: string) => new ApiError("CONFLICT", message);

export const inUse = (field: string) => conflict(`This ${field} is in use: choose another.`);

export const notFound = (what: string) => new ApiError("NOT_FOUND", `There is no such ${what}.`);

export const methodNotAllowed = (allowed: readonly string[]) =>
  new ApiError("METHOD_NOT_ALLOWED", `This path takes ${allowed.join(", ")}.`, {
    headers: { Allow: allowed.join(", ") },
  });

export function rateLimited(reason: string, waitMs: number): ApiError {
  const seconds = Math.max(1, Math.ceil(waitMs / 1000));
  return new ApiError("RATE_LIMITED", `${reason} Try again in ${seconds} s.`, {
    headers: { "Retry-After": String(seconds) },
  });
}

export const unavailable = (part: string, cause: unknown) =>
  new ApiError("UNAVAILABLE", `The gateway cannot reach its ${part}. Try again shortly.`, { cause });

export function found<T>(value: T | null | undefined, what: string): T {
  if (value === null || value === undefined) throw notFound(what);
  return value;
}

export const tenantRequired = () =>
  new ApiError("TENANT_REQUIRED", "Name the tenant with the X-Tenant-ID header, or call it on its own host.");

export const tenantMismatch = (where: string) =>
  new ApiError("TENANT_MISMATCH", `${where} names a tenant other than the credential's: correct it or leave it out.`);

/** The request passed every check, and the store then failed it. */
export class StoreError extends ApiError {}

export const badGateway = (problem: string, cause?: unknown) =>
  new StoreError("BAD_GATEWAY", `The record store ${problem}.`, { cause });
