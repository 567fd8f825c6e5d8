import { ApiError } from "../../rules/errors.ts";
import { type JsonObject, OWN_FIELDS, parseExact } from "../../rules/values.ts";
import { failure } from "../../runtime/http/envelope.ts";
import { parseObject, recordFields } from "../../runtime/http/json.ts";

/** The fields that a create or an update writes: without the `data` wrapper, and without the store's own three. */
export function parseRecordBody(text: string): JsonObject {
  // This refuses whatever is not one JSON object, but rounds long numbers.
  parseObject(text);
  const fields = Object.entries(recordFields(parseExact(text)));
  return Object.fromEntries(fields.filter(([name]) => !OWN_FIELDS.includes(name)));
}

/** The answer for something thrown. Only an `ApiError` is quoted, as a database's message may hold hidden values. */
export function refusalFor(thrown: unknown, headers: Headers): Response {
  const error = thrown instanceof ApiError ? thrown : new ApiError("INTERNAL_ERROR", "The record store failed.");
  return failure(error, headers.get("X-Request-Id") ?? "");
}
