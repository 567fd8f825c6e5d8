export type ErrorCode =
  | "VALIDATION_ERROR"
  | "TENANT_REQUIRED"
  | "UNAUTHORIZED"
  | "FORBIDDEN"
  | "TENANT_MISMATCH"
  | "ORIGIN_NOT_ALLOWED"
  | "SECOND_FACTOR_REQUIRED"
  | "SECOND_FACTOR_ENROLMENT_REQUIRED"
  | "RECENT_SIGN_IN_REQUIRED"
  | "EMAIL_NOT_VERIFIED"
  | "NOT_FOUND"
  | "METHOD_NOT_ALLOWED"
  | "CONFLICT"
  | "PRECONDITION_FAILED"
  | "PAYLOAD_TOO_LARGE"
  | "IDEMPOTENCY_KEY_REUSED"
  | "RATE_LIMITED"
  | "INTERNAL_ERROR"
  | "BAD_GATEWAY"
  | "UNAVAILABLE"
  | "GATEWAY_TIMEOUT";

interface Extras {
  /** The paths of the fields that failed validation. */
  details?: string[];
  headers?: Record<string, string>;
  /** With which a sign-in goes on to its second factor. */
  ticket?: string;
  /** What really happened. It goes to the log and never to the caller. */
  cause?: unknown;
}

/** A refusal whose message is safe to show and says what to change. */
export class ApiError extends Error {
  readonly code: ErrorCode;
  readonly details?: string[];
  readonly headers?: Record<string, string>;
  readonly ticket?: string;

  constructor(code: ErrorCode, message: string, { details, headers, ticket, cause }: Extras = {}) {
    super(message, { cause });
    this.code = code;
    this.details = details;
    this.headers = headers;
    this.ticket = ticket;
  }

  static from(thrown: unknown): ApiError {
    if (thrown instanceof ApiError) return thrown;
    return new ApiError("INTERNAL_ERROR", "The gateway failed. Report the request id.", { cause: thrown });
  }
}

export const invalid = (path: string, problem: string) =>
  new ApiError("VALIDATION_ERROR", `${path} ${problem}.`, { details: [path] });

export const forbidden = (message: string) => new ApiError("FORBIDDEN", message);
