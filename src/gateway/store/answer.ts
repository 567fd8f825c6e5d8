import type { Scope } from "../../identity/principal.ts";
import { forbidden } from "../../rules/errors.ts";
import { ONLY_ID } from "../../rules/field-policy.ts";
import { accessFor } from "../../rules/grants.ts";
import { hideFields } from "../../rules/hide-fields.ts";
import { checkRows, type RowCheck, RowOutsideRules } from "../../rules/rows/check-rows.ts";
import { type JsonObject, parseKeepingNumbers } from "../../rules/values.ts";
import { readUpTo } from "../../runtime/http/body.ts";
import { type Call, hasMappedTables } from "../../runtime/http/call.ts";
import { JSON_TYPE } from "../../runtime/http/envelope.ts";
import { badGateway, StoreError } from "../../runtime/http/errors.ts";
import { isRead } from "../../runtime/http/methods.ts";
import { within } from "../../runtime/time.ts";
import { REPLAYED_HEADER } from "../../stores/create-key.ts";
import { POLICY_APPLIED_HEADER } from "../../stores/policy-header.ts";
import { ROW_FILTER_APPLIED_HEADER } from "../../stores/row-filter.ts";
import { isCounting } from "../../stores/target.ts";
import type { StoreRequest } from "../authorise.ts";
import { keepsConditions } from "./conditions.ts";
import { assertCountConfirmed, onlyCounts } from "./counts.ts";
import { streamed } from "./headers.ts";
import { writtenRowCheck } from "./written-row.ts";

const MAX_FILTERED_BYTES = 8 * 1024 * 1024;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** Reading in one native call is much quicker than by chunks, and is safe where the size is known beforehand. */
async function readAnswer(answer: Response): Promise<Uint8Array> {
  const size = answer.headers.has("Content-Encoding") ? null : answer.headers.get("Content-Length");
  const isSmall = size && Number(size) <= MAX_FILTERED_BYTES;
  const bytes = await (isSmall ? answer.bytes() : readUpTo(answer.body, MAX_FILTERED_BYTES));
  if (bytes) return bytes;
  answer.body?.cancel().catch(() => {});
  throw badGateway(
    "sent more than the limit of 8 MiB for an answer that is filtered: ask for fewer records, or by offset instead of page",
  );
}

/** A parser's message quotes the text, hidden values and all, so only its name is logged. */
const unreadable = (error: unknown) =>
  badGateway("sent an answer that is not the JSON expected", `unreadable answer: ${(error as Error).name}`);

/** For an answer that the gateway works on further. */
export async function parsedAnswer(answer: Response, { config }: Call): Promise<JsonObject> {
  const late = () => Promise.reject(badGateway("did not finish its answer in time"));
  try {
    return parseKeepingNumbers(utf8.decode(await within(config.RECORD_STORE_TIMEOUT_MS, readAnswer(answer), late)));
  } catch (error) {
    throw error instanceof StoreError ? error : unreadable(error);
  }
}

const outsideTheRule = (method: string) =>
  isRead(method)
    ? badGateway("sent a record outside the row rule")
    : badGateway("made the write, but the record is now outside the row rule", "the store wrote outside the row rule");

/** The store's other headers are dropped, because a length, a link or a hash could reveal what was removed. */
async function rewritten(
  answer: Response,
  method: string,
  rewrite: (text: string) => string,
  etag?: string | null,
): Promise<Response> {
  const { status } = answer;
  const retryAfter = answer.headers.get("Retry-After");
  const waiting = retryAfter ? { "Retry-After": retryAfter } : undefined;
  const headers = { "Content-Type": JSON_TYPE, ...waiting, ...(etag && { ETag: etag }) };

  const bytes = await readAnswer(answer);
  const isBusy = status === 429 || status === 503;
  if (bytes.length === 0 && !isBusy && !(method === "GET" && status === 200))
    return new Response(null, { status, headers });
  try {
    return new Response(rewrite(utf8.decode(bytes)), { status, headers });
  } catch (error) {
    if (isBusy) {
      const code = status === 429 ? "RATE_LIMITED" : "UNAVAILABLE";
      throw new StoreError(code, "The record store is busy. Try again shortly.", { headers: waiting });
    }
    if (error instanceof RowOutsideRules) throw outsideTheRule(method);
    throw unreadable(error);
  }
}

type Listed = { name: unknown; table?: unknown };

function readableEntities(text: string, scope: Scope): string {
  const { data } = JSON.parse(text);
  const listed: Listed[] = (data.items ?? data).map((each: string | Listed) =>
    typeof each === "string" ? { name: each } : each,
  );
  const readable = listed
    .filter(({ name }) => typeof name === "string" && accessFor(scope.principal.grants, name, "read"))
    .map(({ name, table }) => ({ name, table: hasMappedTables(scope) ? table : undefined }));
  return JSON.stringify({ success: true, data: readable });
}

/** A create that was made before: what the caller may read of the record now, or else its id. */
async function replayed(answer: Response, { fieldsOf, comparesNumbers }: RowCheck, etag: string | null) {
  let isReadable = false;
  function fieldsOrId(row: unknown) {
    const fields = fieldsOf(row);
    isReadable = fields !== undefined;
    return fields ?? ONLY_ID;
  }
  const check = { comparesNumbers, fieldsOf: fieldsOrId };
  const response = await rewritten(answer, "POST", (text) => checkRows(text, "written", check));
  response.headers.set(REPLAYED_HEADER, "true");
  if (etag && isReadable) response.headers.set("ETag", etag);
  return response;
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
  const { status } = answer;
  const { method, target, hiding, rowCheck, replayCheck } = request;
  if (status === 401) throw badGateway("refused the gateway: check RECORD_STORE_TOKEN");
  // On Cloudflare, a DNS or certificate failure does not throw. It arrives as a response with one of these statuses.
  if (status >= 520 && status <= 530) throw badGateway("could not be reached", `the fetch ended in status ${status}`);
  if (status >= 300 && status < 400 && status !== 304)
    throw badGateway("answered with a redirect, which is never followed");
  const isRestrictedCount = isCounting(target) && (hiding || rowCheck) && isRead(method);
  if (isRestrictedCount) assertCountConfirmed(answer, request);
  if (
    request.needsConfirmation &&
    status < 500 &&
    status !== 429 &&
    answer.headers.get(POLICY_APPLIED_HEADER) !== "1"
  ) {
    throw forbidden("This record store cannot keep hidden fields out of a search: use filters on visible fields.");
  }

  const isReplay = answer.ok && target.shape === "list" && answer.headers.has(REPLAYED_HEADER);
  const etag = answer.ok && keepsConditions(scope) && isAboutOneRecord(request) ? answer.headers.get("ETag") : null;
  // A replay writes nothing, so the store has no row rule to apply to it.
  if (isReplay && request.bodyDigest)
    return replayCheck ? replayed(answer, replayCheck, etag) : streamed(scope, answer);
  if (request.rowFilter && answer.ok && answer.headers.get(ROW_FILTER_APPLIED_HEADER) !== "1") {
    throw badGateway("did not confirm that it applied the row rule");
  }

  if (isRestrictedCount && answer.ok) return rewritten(answer, method, onlyCounts);
  if (isReplay && replayCheck) return replayed(answer, replayCheck, etag);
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
