import { VISITOR } from "../identity/principal.ts";
import { takeCallback, unknownState } from "../identity/sign-in/providers/flow/callback.ts";
import { parseState } from "../identity/sign-in/providers/flow/state.ts";
import { CALLBACK_PATH } from "../identity/sign-in/providers/rows.ts";
import { ApiError } from "../rules/errors.ts";
import { MANAGEMENT_BODY, readText } from "../runtime/http/body.ts";
import type { Call } from "../runtime/http/call.ts";
import { methodNotAllowed, STATUS_OF } from "../runtime/http/errors.ts";
import { findByName } from "./tenant.ts";
import type { Trace } from "./trace.ts";

// A provider sends a person's browser here. So unlike a management route, it takes a form and no credential, comes from
// any origin, and answers with a redirect or with plain text.

export const isCallback = ({ url }: Call): boolean => url.pathname.startsWith(`${CALLBACK_PATH}/`);

async function answerOf({ request, url }: Call): Promise<URLSearchParams> {
  if (request.method === "GET") return url.searchParams;
  if (request.method === "POST") return new URLSearchParams(await readText(request, MANAGEMENT_BODY));
  throw methodNotAllowed(["GET", "POST"]);
}

async function redirectFor(call: Call, trace: Trace): Promise<Response> {
  const answer = await answerOf(call);
  const state = parseState(answer.get("state"));
  const tenant = state && trace.located(await findByName(call, VISITOR, state.tenantId));
  if (!state || !tenant?.isActive) throw unknownState();
  const providerId = call.url.pathname.slice(CALLBACK_PATH.length + 1);
  const scope = { call, principal: VISITOR, tenant };
  const { location, error } = await takeCallback(scope, { providerId, secret: state.secret, answer });
  trace.error = error;
  return new Response(null, { status: 303, headers: { Location: location, "Referrer-Policy": "no-referrer" } });
}

const inPlainText = ({ code, message, headers }: ApiError, requestId: string) =>
  new Response(`You could not be signed in.\n\n${message}\n\nRequest id: ${requestId}\n`, {
    status: STATUS_OF[code],
    headers: { ...headers, "Content-Type": "text/plain; charset=utf-8", "X-Content-Type-Options": "nosniff" },
  });

export function answerCallback(call: Call, trace: Trace): Promise<Response> {
  trace.route = `${CALLBACK_PATH}/:id`;
  return redirectFor(call, trace).catch((thrown) => {
    trace.error = ApiError.from(thrown);
    return inPlainText(trace.error, call.requestId);
  });
}
