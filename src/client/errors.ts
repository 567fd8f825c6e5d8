interface Refusal {
  status: number;
  code?: string;
  requestId?: string;
  details?: string[];
  retryAfterSeconds?: number;
  ticket?: string;
}

/** A refusal by the gateway, or a failure to reach it. The message is fit to show. */
export class GatewayError extends Error {
  override readonly name = "GatewayError";
  /** 0 if there was no answer. */
  readonly status: number;
  /** Such as `RATE_LIMITED`. Set if the gateway itself answered, or if a passkey's prompt or a provider's flow failed. */
  readonly code?: string;
  /** Finds the request in the gateway's log. */
  readonly requestId?: string;
  /** The paths of the fields that failed validation. */
  readonly details?: string[];
  /** How long to wait before another try can pass. */
  readonly retryAfterSeconds?: number;
  /** With `SECOND_FACTOR_REQUIRED`: what finishes the sign-in, together with a code. */
  declare readonly ticket?: string;

  constructor(message: string, refusal: Refusal = { status: 0 }) {
    super(message);
    this.status = refusal.status;
    this.code = refusal.code;
    this.requestId = refusal.requestId;
    this.details = refusal.details;
    this.retryAfterSeconds = refusal.retryAfterSeconds;
    // Not enumerable, so that logging the error does not log the ticket.
    Object.defineProperty(this, "ticket", { value: refusal.ticket });
  }
}

export const hasStatus = (error: unknown, ...statuses: number[]): error is GatewayError =>
  error instanceof GatewayError && statuses.includes(error.status);

export const hasCode = (error: unknown, code: string): boolean => error instanceof GatewayError && error.code === code;

/** The request was sent, and may have taken effect. */
export class NoAnswer extends GatewayError {}
