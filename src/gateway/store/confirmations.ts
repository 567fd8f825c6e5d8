import { forbidden } from "../../rules/errors.ts";
import { badGateway } from "../../runtime/http/errors.ts";
import { POLICY_APPLIED_HEADER } from "../../stores/policy-header.ts";
import { ROW_FILTER_APPLIED_HEADER } from "../../stores/row-filter.ts";
import type { StoreRequest } from "../authorise.ts";
import { isRestrictedCount } from "./counts.ts";
import { isReplay } from "./replay.ts";

/** The gateway cannot see what a store has searched, counted or written. So the store must say that it kept the rules. */
export function assertConfirmed(answer: Response, request: StoreRequest): void {
  const { hiding, rowFilter, needsConfirmation, bodyDigest } = request;
  if ((!hiding && !rowFilter && !needsConfirmation) || answer.status >= 500 || answer.status === 429) return;
  const lacks = (header: string) => answer.headers.get(header) !== "1";

  if (
    isRestrictedCount(request) &&
    ((hiding && lacks(POLICY_APPLIED_HEADER)) || (rowFilter && lacks(ROW_FILTER_APPLIED_HEADER)))
  )
    throw forbidden("This record store does not confirm that it counts only the fields and rows that may be read.");
  if (needsConfirmation && lacks(POLICY_APPLIED_HEADER))
    throw forbidden("This record store cannot keep hidden fields out of a search: use filters on visible fields.");
  // A replay writes nothing, so the store has no row rule to apply to it.
  if (rowFilter && answer.ok && lacks(ROW_FILTER_APPLIED_HEADER) && !(bodyDigest && isReplay(answer, request)))
    throw badGateway("did not confirm that it applied the row rule");
}
