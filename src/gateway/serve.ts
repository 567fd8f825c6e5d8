import type { Scope } from "../identity/principal.ts";
import { isRead } from "../runtime/http/methods.ts";
import type { StoreRequest } from "./authorise.ts";
import { announceAfter } from "./cache/announce.ts";
import { readThroughCache } from "./cache/answers.ts";
import { askStore } from "./store/proxy.ts";

/** The answer to a request that has passed every check. */
export function serve(scope: Scope, request: StoreRequest): Promise<Response> {
  if (isRead(request.method))
    return scope.principal.cacheSeconds ? readThroughCache(scope, request) : askStore(scope, request);
  const writing = askStore(scope, request);
  announceAfter(writing, scope, request.target);
  return writing;
}
