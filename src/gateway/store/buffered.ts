// Answers that are read whole, because the gateway changes them or works on them further.
import { RowOutsideRules } from "../../rules/rows/check-rows.ts";
import { type JsonObject, parseKeepingNumbers } from "../../rules/values.ts";
import { readUpTo } from "../../runtime/http/body.ts";
import type { Call } from "../../runtime/http/call.ts";
import { JSON_TYPE } from "../../runtime/http/envelope.ts";
import { badGateway, StoreError } from "../../runtime/http/errors.ts";
import { isRead } from "../../runtime/http/methods.ts";
import { within } from "../../runtime/time.ts";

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
export async function rewritten(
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
