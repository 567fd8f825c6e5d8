import type { Principal, Tenant } from "../identity/principal.ts";
import type { Admission } from "../limiter/admission.ts";
import type { ApiError } from "../rules/errors.ts";
import { causeOf } from "../runtime/http/log.ts";

/** A validation message can quote the request, so it stays out of the log. */
export const trueCause = (error: ApiError) => (error.code === "VALIDATION_ERROR" ? "invalid input" : causeOf(error));

/**
 * What the steps have found out so far, for the response headers, the log line and the activity, however the request
 * ends.
 */
export class Trace {
  readonly requestId = crypto.randomUUID();
  readonly startedAt = Date.now();
  /** The route's pattern. The path itself is the caller's text, and could hold anything. */
  route?: string;
  admission?: Admission;
  error?: ApiError;
  principal?: Principal;
  tenant?: Tenant;

  identified(principal: Principal): Principal {
    this.principal = principal;
    this.tenant = principal.tenant;
    return principal;
  }

  located<T extends Tenant | undefined>(tenant: T): T {
    this.tenant = tenant;
    return tenant;
  }

  log(method: string, status: number): void {
    const line = {
      requestId: this.requestId,
      tenant: this.tenant?.slug,
      principal: this.principal && `${this.principal.kind}:${this.principal.id}`,
      method,
      route: this.route,
      status,
      ms: Date.now() - this.startedAt,
      code: this.error?.code,
      cause: this.error && trueCause(this.error),
    };
    console.log(JSON.stringify(line));
  }
}
