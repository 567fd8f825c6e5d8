import type { Occurrence, Outcome, Refused } from "../identity/activity/outcomes.ts";
import { recordActivity } from "../identity/activity/recorder.ts";
import { DeadCredential } from "../identity/dead-credential.ts";
import { hostOf, slugOfHost, tenantsByHost } from "../identity/directory.ts";
import { type Tenant, VISITOR } from "../identity/principal.ts";
import type { ApiError, ErrorCode } from "../rules/errors.ts";
import type { Call } from "../runtime/http/call.ts";
import { StoreError } from "../runtime/http/errors.ts";
import { METHODS } from "../runtime/http/methods.ts";
import { nameInHeaders, tenantFromRequest } from "./tenant.ts";
import { type Trace, trueCause } from "./trace.ts";

const OUTCOME_OF: Partial<Record<ErrorCode, Outcome>> = {
  UNAUTHORIZED: "unauthenticated",
  ORIGIN_NOT_ALLOWED: "origin",
  FORBIDDEN: "forbidden",
  TENANT_MISMATCH: "forbidden",
  SECOND_FACTOR_REQUIRED: "forbidden",
  SECOND_FACTOR_ENROLMENT_REQUIRED: "forbidden",
  RECENT_SIGN_IN_REQUIRED: "forbidden",
  EMAIL_NOT_VERIFIED: "forbidden",
  RATE_LIMITED: "limited",
  UNAVAILABLE: "unavailable",
  INTERNAL_ERROR: "unavailable",
};

/** The gateway's entry in `Cache-Status` is the last. Any before it are the store's. */
const OWN_HIT = /fyso-gateway; hit[^,]*$/;

/** What became of the request, and why, in words that are fit for the tenant's admins. */
function judge({ error, principal }: Trace, { status, headers }: Response): { outcome: Outcome; cause?: string } {
  if (!error) {
    if (status >= 500 || status === 429)
      return { outcome: "storeFailed", cause: `the record store answered ${status}` };
    if (status === 403)
      return { outcome: "forbidden", cause: "the record store refused it, as for a write that leaves a row rule" };
    return {
      outcome: principal?.cacheSeconds && OWN_HIT.test(headers.get("Cache-Status") ?? "") ? "cached" : "passed",
    };
  }
  if (error instanceof StoreError) return { outcome: "storeFailed", cause: error.message };
  if (error instanceof DeadCredential && error.was) return error.was;
  const outcome = OUTCOME_OF[error.code] ?? "invalid";
  if (outcome === "origin") return { outcome, cause: "origin not listed" };
  // The cause of a failure can quote D1, so only the operator may see it.
  return { outcome, cause: outcome === "unavailable" ? error.message : trueCause(error) };
}

/** The caller controls this header, so it is kept only if it has the form that a browser sends. */
function originOf({ request }: Call): string | undefined {
  const origin = request.headers.get("Origin") ?? undefined;
  return origin === undefined || /^(null|[a-z][a-z\d+.-]{0,30}:\/\/[a-z\d.:[\]-]{1,260})$/.test(origin)
    ? origin
    : "(malformed)";
}

function refusedOf(call: Call, { requestId, route }: Trace, status: number, cause: string): Refused {
  const method = METHODS.includes(call.request.method) || route === "*" ? call.request.method : "other";
  return { requestId, method, route, origin: originOf(call), status, cause };
}

function occurrenceOf(call: Call, trace: Trace, response: Response): Occurrence {
  const { principal, error } = trace;
  const { outcome, cause } = judge(trace, response);
  const who = error instanceof DeadCredential ? error.was : principal?.kind === "visitor" ? undefined : principal;
  return {
    at: call.startedAt,
    kind: who?.kind ?? "visitor",
    id: who?.id,
    outcome,
    isAuthenticated: principal !== undefined,
    isOldSecret: principal?.isOldSecret,
    refused: cause === undefined ? undefined : refusedOf(call, trace, response.status, cause),
  };
}

/** Adds the request to its tenant's activity. One that no tenant can be found for is only in the log. */
export function noteActivity(call: Call, trace: Trace, response: Response): void {
  if (call.config.ACTIVITY === "off") return;
  const { error } = trace;
  const tenantId = trace.tenant?.id ?? (error instanceof DeadCredential ? error.was?.tenantId : undefined);
  const note = (id: string | undefined) => id && recordActivity(call, id, occurrenceOf(call, trace, response));
  if (tenantId) note(tenantId);
  else if (error?.code === "UNAUTHORIZED" || error?.code === "ORIGIN_NOT_ALLOWED") {
    call.context.waitUntil(
      tenantOfRefusal(call, error).then(
        (tenant) => note(tenant?.id),
        () => {},
      ),
    );
  }
}

/**
 * The tenant whose activity a refusal belongs to. It is looked up after the response, under the same flood guard as any
 * unauthenticated look-up. A plain host name is seldom a tenant's, so it is not looked up.
 */
async function tenantOfRefusal(call: Call, { code }: ApiError): Promise<Tenant | null | undefined> {
  const host = hostOf(call);
  const isNamed = code === "ORIGIN_NOT_ALLOWED" || nameInHeaders(call) || slugOfHost(call.config, host);
  return isNamed ? tenantFromRequest(call, VISITOR) : tenantsByHost.peek(host);
}
