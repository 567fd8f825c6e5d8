import { isScalar, type JsonObject, parseExact } from "../../rules/values.ts";
import { isRead } from "../../runtime/http/methods.ts";
import { isCounting } from "../../stores/target.ts";
import type { StoreRequest } from "../authorise.ts";

/** A read of `…/values` by a caller with hidden fields or rows. Its answer has no rows that the gateway could check. */
export const isRestrictedCount = ({ method, target, hiding, rowCheck }: StoreRequest): boolean =>
  isCounting(target) && isRead(method) && (hiding !== undefined || rowCheck !== undefined);

/** Throws on anything but a list of scalars and their counts. */
export function onlyCounts(text: string): string {
  const data = (parseExact(text).data as JsonObject[]).map(({ value, count }) => {
    if (!isScalar(value) || !Number.isInteger(count)) throw new TypeError("no count where one belongs");
    return { value, count };
  });
  return JSON.stringify({ success: true, data });
}
