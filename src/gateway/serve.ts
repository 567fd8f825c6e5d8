import type { Scope } from "../identity/principal.ts";
import { usesShippedStore } from "../runtime/http/call.ts";
import { success } from "../runtime/http/envelope.ts";
import { isRead } from "../runtime/http/methods.ts";
import { isEmptying } from "../stores/target.ts";
import type { StoreRequest } from "./authorise.ts";
import { announceAfter } from "./cache/announce.ts";
import { readThroughCache } from "./cache/answers.ts";
import { readResolved } from "./declared/resolve.ts";
import { namesResolve } from "./declared/resolving.ts";
import { writeDeclared } from "./declared/write.ts";
import { keepsConditions, unlessNotModified } from "./store/conditions.ts";
import { emptyInSteps } from "./store/empty.ts";
import { askStore } from "./store/proxy.ts";

function read(scope: Scope, request: StoreRequest): Promise<Response> {
  const { call, principal } = scope;
  const reading = principal.cacheSeconds ? readThroughCache(scope, request) : readResolved(scope, request);
  // A record's ETag says nothing of the records that it names.
  const mayBeUnmodified = request.target.shape === "item" && keepsConditions(call) && !namesResolve(call);
  return mayBeUnmodified ? reading.then((answer) => unlessNotModified(call, answer)) : reading;
}

function write(scope: Scope, request: StoreRequest): Promise<Response> {
  const { method, target, declared } = request;
  if (declared) return writeDeclared(scope, request, declared);
  if (!isEmptying(method, target) || !usesShippedStore(scope.call)) return askStore(scope, request);
  // A later step may fail, or the caller may leave, after records have gone.
  return emptyInSteps(scope, request, () => announceAfter(Promise.resolve(success(null)), scope, target));
}

/** The answer to a request that has passed every check. */
export function serve(scope: Scope, request: StoreRequest): Promise<Response> {
  if (isRead(request.method)) return read(scope, request);
  const writing = write(scope, request);
  announceAfter(writing, scope, request.target);
  return writing;
}
