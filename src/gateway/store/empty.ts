import type { Scope } from "../../identity/principal.ts";
import { success } from "../../runtime/http/envelope.ts";
import type { StoreRequest } from "../authorise.ts";
import { askStore } from "./proxy.ts";

/** Well within the subrequests that one request may make. */
const MAX_STEPS = 500;

/** The stores that we ship delete a bounded number of records at a call, so that other requests get their turns. */
export async function emptyInSteps(scope: Scope, request: StoreRequest, afterStep: () => void): Promise<Response> {
  let deleted = 0;
  for (let step = 1; ; step++) {
    const answer = await askStore(scope, request);
    if (!answer.ok) return answer;
    afterStep();
    const { data } = await answer.json<{ data: { deleted: number; remaining: number } }>();
    deleted += data.deleted;
    if (data.remaining === 0 || step === MAX_STEPS) return success({ deleted, remaining: data.remaining });
  }
}
