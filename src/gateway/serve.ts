import type { Scope } from "../identity/principal.ts";
import { usesShippedStore } from "../runtime/http/call.ts";
import { isRead } from "../runtime/http/methods.ts";
import { isEmptying } from "../stores/target.ts";
import type { StoreRequest } from "./authorise.ts";
import { announceAfter } from "./cache/announce.ts";
import { readThroughCache } from "./cache/answers.ts";
import { readResolved } from "./declared/resolve.ts";
import { namesResolve } from "./declared/resolving.ts";
import { checkDeclared } from "./declared/write.ts";
import { assertStillThere, isLate } from "./deletion/late-write.ts";
import { keepsConditions, unlessNotModified } from "./store/conditions.ts";
import { emptyInSteps } from "./store/empty.ts";
import { askStore } from "./store/proxy.ts";

function read(scope: Scope, request: StoreRequest): Promise<Response> {
  const { call, principal } = scope;
  const reading = principal.cacheSeconds ? readThroughCache(scope, request) : readResolved(scope, request);
  // A record's ETag says nothing of the records that it names.
  const mayBeUnmodified = request.target.shape === "item" && keepsConditions(scope) && !namesResolve(call);
  return mayBeUnmodified ? reading.then((answer) => unlessNotModified(call, answer)) : reading;
}

function write(scope: Scope, request: StoreRequest): Promise<Response> {
  const { method, target } = request;
  const writing =
    isEmptying(method, target) && usesShippedStore(scope) ? emptyInSteps(scope, request) : askStore(scope, request);
  announceAfter(writing, scope, target);
  return writing;
}

async function checkAndWrite(scope: Scope, request: StoreRequest): Promise<Response> {
  const earlier = request.declared && (await checkDeclared(scope, request, request.declared));
  if (earlier) return earlier;
  if (isLate(scope)) await assertStillThere(scope);
  return write(scope, request);
}

/** The answer to a request that has passed every check. */
export const serve = (scope: Scope, request: StoreRequest): Promise<Response> =>
  isRead(request.method) ? read(scope, request) : checkAndWrite(scope, request);
