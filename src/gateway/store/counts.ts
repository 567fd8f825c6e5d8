import { forbidden } from "../../rules/errors.ts";
import { isScalar, type JsonObject, parseExact } from "../../rules/values.ts";
import { POLICY_APPLIED_HEADER } from "../../stores/policy-header.ts";
import { ROW_FILTER_APPLIED_HEADER } from "../../stores/row-filter.ts";
import type { StoreRequest } from "../authorise.ts";

// The answer to `…/values` for a caller with hidden fields or rows. It has no rows that the gateway could check.

export function assertCountConfirmed({ status, headers }: Response, { hiding, rowFilter }: StoreRequest): void {
  const isConfirmed =
    (!hiding || headers.get(POLICY_APPLIED_HEADER) === "1") &&
    (!rowFilter || headers.get(ROW_FILTER_APPLIED_HEADER) === "1");
  if (isConfirmed || status >= 500 || status === 429) return;
  throw forbidden("This record store does not confirm that it counts only the fields and rows that may be read.");
}

/** Throws on anything but a list of scalars and their counts. */
export function onlyCounts(text: string): string {
  const data = (parseExact(text).data as JsonObject[]).map(({ value, count }) => {
    if (!isScalar(value) || !Number.isInteger(count)) throw new TypeError("no count where one belongs");
    return { value, count };
  });
  return JSON.stringify({ success: true, data });
}
