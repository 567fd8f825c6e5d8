import { ONLY_ID } from "../../rules/field-policy.ts";
import { checkRows, type RowCheck } from "../../rules/rows/check-rows.ts";
import { REPLAYED_HEADER } from "../../stores/create-key.ts";
import type { StoreRequest } from "../authorise.ts";
import { rewritten } from "./buffered.ts";

export const isReplay = ({ ok, headers }: Response, { target }: StoreRequest): boolean =>
  ok && target.shape === "list" && headers.has(REPLAYED_HEADER);

/** A create that was made before: what the caller may read of the record now, or else its id. */
export async function replayed(answer: Response, { fieldsOf, comparesNumbers }: RowCheck, etag: string | null) {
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
