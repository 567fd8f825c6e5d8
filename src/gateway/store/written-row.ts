import { EVERY_FIELD } from "../../rules/field-policy.ts";
import type { RowCheck } from "../../rules/rows/check-rows.ts";
import { isObject } from "../../rules/values.ts";
import { RowFilter } from "../../stores/row-filter.ts";
import type { StoreRequest } from "../authorise.ts";

/** `{ id, deleted: true }` is no row, so no rule could match it. */
const isReceipt = (data: unknown): boolean =>
  isObject(data) && data.deleted === true && Object.keys(data).every((name) => name === "id" || name === "deleted");

/** The check of a write's answer. A store may alter what it stores, so the record must meet the write's rules again. */
export function writtenRowCheck({ method, hiding, rowFilter }: StoreRequest, check: RowCheck): RowCheck {
  return {
    ...check,
    fieldsOf(row) {
      if (method === "DELETE") return isReceipt(row) ? (hiding ?? EVERY_FIELD) : check.fieldsOf(row);
      return new RowFilter(rowFilter ?? null).reaches(row) ? check.fieldsOf(row) : undefined;
    },
  };
}
