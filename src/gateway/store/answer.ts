import type { Scope } from "../../identity/principal.ts";
import { hideFields } from "../../rules/hide-fields.ts";
import { checkRows } from "../../rules/rows/check-rows.ts";
import { badGateway } from "../../runtime/http/errors.ts";
import { isRead } from "../../runtime/http/methods.ts";
import type { StoreRequest } from "../authorise.ts";
import { rewritten } from "./buffered.ts";
import { keepsConditions } from "./conditions.ts";
import { assertConfirmed } from "./confirmations.ts";
import { isRestrictedCount, onlyCounts } from "./counts.ts";
import { readableEntities } from "./entity-list.ts";
import { streamed } from "./headers.ts";
import { isReplay, replayed } from "./replay.ts";
import { writtenRowCheck } from "./written-row.ts";

function assertForCaller({ status }: Response): void {
  if (status === 401) throw badGateway("refused the gateway: check RECORD_STORE_TOKEN");
  // On Cloudflare, a DNS or certificate failure does not throw. It arrives as a response with one of these statuses.
  if (status >= 520 && status <= 530) throw badGateway("could not be reached", `the fetch ended in status ${status}`);
  if (status >= 300 && status < 400 && status !== 304)
    throw badGateway("answered with a redirect, which is never followed");
}

function shapeOf({ ok }: Response, { method, target }: StoreRequest) {
  if (!ok) return "refusal";
  if (!isRead(method)) return "written";
  return target.shape === "list" ? "list" : "item";
}

/** The contract speaks only of a record's ETag. Web frameworks make one for any other answer by hashing all of it. */
const isAboutOneRecord = ({ method, target, bodyDigest }: StoreRequest): boolean =>
  target.shape === "item" ? method !== "DELETE" : method === "POST" || bodyDigest !== undefined;

/** What the caller gets of the store's answer. It streams through unless something in it may have to be removed. */
export function screenAnswer(answer: Response, request: StoreRequest, scope: Scope): Response | Promise<Response> {
  assertForCaller(answer);
  assertConfirmed(answer, request);

  const { method, target, hiding, rowCheck, replayCheck, bodyDigest } = request;
  const etag = answer.ok && keepsConditions(scope) && isAboutOneRecord(request) ? answer.headers.get("ETag") : null;
  if ((replayCheck || bodyDigest) && isReplay(answer, request))
    return replayCheck ? replayed(answer, replayCheck, etag) : streamed(scope, answer);
  if (isRestrictedCount(request) && answer.ok) return rewritten(answer, method, onlyCounts);
  if (rowCheck) {
    const check = isRead(method) ? rowCheck : writtenRowCheck(request, rowCheck);
    return rewritten(answer, method, (text) => checkRows(text, shapeOf(answer, request), check), etag);
  }
  const isList = target.shape === "list" && isRead(method);
  if (hiding) return rewritten(answer, method, (text) => hideFields(text, hiding, isList), etag);
  if (target.area === "entities" && target.shape === "index" && isRead(method) && answer.ok) {
    return rewritten(answer, method, (text) => readableEntities(text, scope));
  }
  return streamed(scope, answer);
}
