import { ApiError } from "../rules/errors.ts";
import { configOf, type Env } from "../runtime/config.ts";
import type { Call } from "../runtime/http/call.ts";
import { failure } from "../runtime/http/envelope.ts";
import { areaOf, parseTarget, patternOf, type Target } from "../stores/target.ts";
import { noteActivity } from "./activity.ts";
import { requireCredential } from "./authenticate.ts";
import { authorise } from "./authorise.ts";
import { charge } from "./charge.ts";
import { HeadStart } from "./head-start.ts";
import { takeKeysFrom } from "./key-in-query.ts";
import { manage } from "./management/manage.ts";
import { asNamedVisitor } from "./named-visitor.ts";
import { checkOrigin } from "./origin.ts";
import { answerPreflight } from "./preflight.ts";
import { answerCallback, isCallback } from "./provider-callback.ts";
import { checkRecordSize } from "./record-size.ts";
import { addResponseHeaders, sandbox } from "./response-headers.ts";
import { serve } from "./serve.ts";
import { requireTenant } from "./tenant.ts";
import { Trace } from "./trace.ts";

/** The steps of a request: credential → tenant → origin → permission → rate limit → cache or record store. */
async function passThrough(sent: Call, target: Target, trace: Trace): Promise<Response> {
  const early = new HeadStart(sent, target);
  try {
    const principal = trace.identified(await requireCredential(sent, early.guess));
    const call = asNamedVisitor(sent, principal);
    const tenant = trace.located(await requireTenant(call, principal));
    await checkOrigin(call, principal, tenant, early.guess);
    const scope = { call, principal, tenant };
    const request = await authorise(scope, target);
    checkRecordSize(scope, request);
    await charge(scope, request, trace, early);
    return await (early.claimRead(scope, request) ?? serve(scope, request));
  } finally {
    await early.end();
  }
}

function dispatch(call: Call, trace: Trace): Promise<Response> {
  if (call.request.method === "OPTIONS") {
    trace.route = "*";
    return answerPreflight(call);
  }
  if (isCallback(call)) return answerCallback(call, trace);
  const area = areaOf(call.url.pathname);
  if (!area) return manage(call, trace);
  const target = parseTarget(area, call.url.pathname);
  trace.route = patternOf(target);
  return passThrough(call, target, trace);
}

export async function handleRequest(request: Request, env: Env, context: ExecutionContext): Promise<Response> {
  const trace = new Trace();
  const { requestId, startedAt } = trace;
  let call: Call | undefined;
  let response: Response;
  try {
    const config = configOf(env);
    const url = new URL(request.url);
    call = { request, url, keysInQuery: takeKeysFrom(url, config), env, config, context, requestId, startedAt };
    response = await dispatch(call, trace);
  } catch (thrown) {
    trace.error = ApiError.from(thrown);
    response = failure(trace.error, requestId);
  }
  addResponseHeaders(response, request, trace);
  if (call?.keysInQuery) sandbox(response);
  if (call?.config.REQUEST_LOG !== "refusals" || trace.error || response.status >= 400)
    trace.log(request.method, response.status);
  if (call) noteActivity(call, trace, response);
  return response;
}
