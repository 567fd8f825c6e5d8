import { ApiError, invalid } from "../rules/errors.ts";
import { instantOf } from "../rules/order.ts";
import { SECOND } from "../runtime/time.ts";

/** The headers that make a write conditional. */
export const PRECONDITIONS = ["If-Match", "If-None-Match", "If-Unmodified-Since"];

const MAX_LENGTH = 2000;
const HTTP_DATE = /^[A-Z][a-z]{2}, \d\d [A-Z][a-z]{2} \d{4} \d\d:\d\d:\d\d GMT$/;

export const etagOf = (version: string): string => `"${version}"`;

/** Cloudflare marks an ETag as weak when it compresses the answer, so `W/` is disregarded. */
const opaquePart = (etag: string) => etag.trim().replace(/^(?:W\/)?"(.*)"$/, "$1");

export const listsEtag = (header: string, etag: string): boolean =>
  header.trim() === "*" || header.split(",").map(opaquePart).includes(opaquePart(etag));

/** The last millisecond at which a record may have changed. An HTTP date stands for its whole second. */
function latestChangeIn(header: string): number {
  if (HTTP_DATE.test(header) && Date.parse(header)) return Date.parse(header) + SECOND - 1;
  const instant = instantOf(header);
  if (!instant) throw invalid("If-Unmodified-Since", "must be an HTTP date, or an ISO time as in updatedAt");
  return timeOf(instant);
}

const timeOf = (instant = "") => Date.parse(`${instant.slice(0, "0000-00-00T00:00:00.000".length)}Z`);

/** A store's reading of a write's preconditions, as RFC 9110 orders them. */
export class Preconditions {
  readonly isEmpty: boolean;
  readonly #match: string | null;
  readonly #noneMatch: string | null;
  readonly #latestChange?: number;

  constructor(headers: Headers) {
    const tooLong = PRECONDITIONS.find((name) => (headers.get(name)?.length ?? 0) > MAX_LENGTH);
    if (tooLong) throw invalid(tooLong, `is over the limit of ${MAX_LENGTH} characters`);
    const since = headers.get("If-Unmodified-Since");
    this.isEmpty = !PRECONDITIONS.some((name) => headers.has(name));
    this.#match = headers.get("If-Match");
    this.#noneMatch = headers.get("If-None-Match");
    if (since !== null && this.#match === null) this.#latestChange = latestChangeIn(since);
  }

  /** Called inside the write's transaction, with the record as it is stored. */
  assertHold(version: string, body: string): void {
    const updatedAt = () => timeOf(instantOf(String(JSON.parse(body).updatedAt)));
    const holds =
      (this.#match === null || listsEtag(this.#match, etagOf(version))) &&
      (this.#noneMatch === null || !listsEtag(this.#noneMatch, etagOf(version))) &&
      (this.#latestChange === undefined || updatedAt() <= this.#latestChange);
    if (!holds)
      throw new ApiError("PRECONDITION_FAILED", "The record has changed, and nothing was written. Read it again.");
  }
}
