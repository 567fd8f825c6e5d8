import { AUDIENCES } from "../../identity/audiences.ts";
import { type Principal, type Scope, VISITOR } from "../../identity/principal.ts";
import type { Match, Route } from "../../identity/route.ts";
import { ApiError } from "../../rules/errors.ts";
import { singleValued } from "../../rules/query/parameters.ts";
import type { Call } from "../../runtime/http/call.ts";
import { jsonResponse, type Page, pageOf, success } from "../../runtime/http/envelope.ts";
import { validate } from "../../runtime/http/validate.ts";
import { authenticate, type Meanwhile, requireCredential } from "../authenticate.ts";
import { asNamedVisitor } from "../named-visitor.ts";
import { checkOrigin } from "../origin.ts";
import { checkAudience } from "../permission.ts";
import { requireTenant, resolveTenant, tenantInPath } from "../tenant.ts";
import type { Trace } from "../trace.ts";
import { bodyFor } from "./body.ts";
import { headStartFor } from "./head-start.ts";

/**
 * A client may still send its old token when it signs in again. That token is ignored if the request names the tenant
 * in another way.
 */
async function anybodyCalling(call: Call, meanwhile?: Meanwhile): Promise<Principal> {
  try {
    return await authenticate(call, meanwhile);
  } catch (error) {
    const isRefused = error instanceof ApiError && (error.code === "UNAUTHORIZED" || error.code === "RATE_LIMITED");
    if (isRefused && (await resolveTenant(call, VISITOR))) return VISITOR;
    throw error;
  }
}

function callerOf(call: Call, { audience, refusesDeadToken }: Route, meanwhile?: Meanwhile): Promise<Principal> {
  if (!AUDIENCES[audience].isOpen) return requireCredential(call);
  return refusesDeadToken ? authenticate(call) : anybodyCalling(call, meanwhile);
}

/** On a route for visitors a credential grants nothing, but its use is still recorded. */
function principalFor(caller: Principal, { audience }: Route): Principal {
  const isVisitor =
    audience === "visitors" ||
    (audience === "visitorsOrUsers" && !caller.session) ||
    (audience === "visitorsOrGuests" && !caller.session?.isGuest);
  return isVisitor ? { ...VISITOR, tenant: caller.tenant } : caller;
}

function tenantFor(call: Call, principal: Principal, match: Match, meanwhile?: Meanwhile) {
  const { route } = match;
  if (route.tenant === "path") return tenantInPath(call, principal, match);
  return route.tenant === "optional" ? resolveTenant(call, principal) : requireTenant(call, principal, meanwhile);
}

/** The same first steps as on the way to the store: credential, tenant, origin, permission. */
async function admitCaller(
  call: Call,
  match: Match,
  trace: Trace,
  meanwhile?: Meanwhile,
): Promise<Scope<Scope["tenant"] | undefined>> {
  if (match.route.audience === "anyone") return { call, principal: VISITOR, tenant: undefined };
  const caller = trace.identified(await callerOf(call, match.route, meanwhile));
  const principal = principalFor(caller, match.route);
  const tenant = trace.located(await tenantFor(call, principal, match, meanwhile));
  await checkOrigin(call, principal, tenant, () => meanwhile?.({ ...caller, tenant }));
  checkAudience(match, principal, tenant);
  return { call: asNamedVisitor(call, caller), principal, tenant };
}

export async function manage(call: Call, trace: Trace): Promise<Response> {
  // Declaring every route and its schemas is much of an isolate's start-up, and most isolates only serve records.
  const { matchRoute } = await import("./router.ts");
  const match = await matchRoute(call.request);
  const { route, params } = match;
  trace.route = route.path;
  const early = headStartFor(call, route);
  const scope = await admitCaller(call, match, trace, early.guess);

  const query = route.query && validate(route.query, Object.fromEntries(singleValued(call.url.searchParams)));
  const body = await bodyFor(scope.call, route);
  await early.begun();
  const output = await route.handle(scope, { params, query, body });
  if (route.bare) return jsonResponse(JSON.stringify(output));
  return route.paged ? pageOf(output as Page<unknown>) : success(output, route.status);
}
