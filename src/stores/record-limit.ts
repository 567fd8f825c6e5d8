import { ApiError } from "../rules/errors.ts";
import { EVERY_FIELD, type FieldPolicy } from "../rules/field-policy.ts";
import { Fields } from "../rules/hide-fields.ts";
import { pruneJson } from "../rules/prune-json.ts";
import { parseExact } from "../rules/values.ts";
import { parsePolicy } from "./policy-header.ts";

/** Sent with an update to the stores that we ship, as only the store knows the size of the updated record. */
export const RECORD_LIMIT_HEADER = "X-Fyso-Max-Record-Bytes";

/** The fields that count, if not all do. Counting a hidden one would tell its length, and so `true` from `false`. */
export const COUNTED_FIELDS_HEADER = "X-Fyso-Counted-Fields";

export interface RecordLimit {
  bytes: number;
  counted: FieldPolicy;
}

export function recordLimitIn(headers: Headers): RecordLimit | undefined {
  const [bytes, counted] = [headers.get(RECORD_LIMIT_HEADER), headers.get(COUNTED_FIELDS_HEADER)];
  return bytes === null ? undefined : { bytes: Number(bytes), counted: counted ? parsePolicy(counted) : EVERY_FIELD };
}

export const overRecordLimit = (what: string, limit: number) =>
  new ApiError("PAYLOAD_TOO_LARGE", `${what} over this tenant's limit of ${limit} bytes (maxRecordBytes).`);

/** Without the store's own fields, so that a record counts as much as the body that made it. */
function bytesOf(record: string, { counted }: RecordLimit): number {
  const { id, createdAt, updatedAt, ...fields } = parseExact(pruneJson(record, () => new Fields(counted, true)));
  return Buffer.byteLength(JSON.stringify(fields));
}

/** A store's side of the headers. A record that is over the limit already may still change, but not grow. */
export function assertMayGrow(before: string, after: string, limit: RecordLimit | undefined): void {
  if (limit === undefined || Buffer.byteLength(after) <= limit.bytes) return;
  if (bytesOf(after, limit) > Math.max(limit.bytes, bytesOf(before, limit)))
    throw overRecordLimit("The record would be", limit.bytes);
}
