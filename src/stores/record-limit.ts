import { ApiError } from "../rules/errors.ts";
import { type JsonObject, parseExact } from "../rules/values.ts";

/** Sent with an update to the stores that we ship, as only a store knows what the record comes to. */
export const RECORD_LIMIT_HEADER = "X-Fyso-Max-Record-Bytes";

export const overRecordLimit = (what: string, limit: number) =>
  new ApiError("PAYLOAD_TOO_LARGE", `${what} over this tenant's limit of ${limit} bytes (maxRecordBytes).`);

/** Without the store's own fields, so that a record counts as much as the body that made it. */
const bytesOf = ({ id, createdAt, updatedAt, ...fields }: JsonObject) => Buffer.byteLength(JSON.stringify(fields));

/** A store's side of the header. A record that is over the limit already may still change, but not grow. */
export function assertMayGrow(before: JsonObject, after: string, limit: number | undefined): void {
  if (limit === undefined || Buffer.byteLength(after) <= limit) return;
  if (bytesOf(parseExact(after)) > Math.max(limit, bytesOf(before)))
    throw overRecordLimit("The record would be", limit);
}
