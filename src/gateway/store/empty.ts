import type { Scope } from "../../identity/principal.ts";
import { success } from "../../runtime/http/envelope.ts";
import { StoreError } from "../../runtime/http/errors.ts";
import type { StoreRequest } from "../authorise.ts";
import { announce } from "../cache/announce.ts";
import { askStore } from "./proxy.ts";

/** Well within the subrequests that one request may make. */
const MAX_STEPS = 500;

/** The store's own refusal would say that nothing was changed. */
const stoppedAfter = (deleted: number, cause: unknown) =>
  new StoreError("UNAVAILABLE", `The record store stopped after deleting ${deleted} or more. Repeat the request.`, {
    headers: { "Retry-After": "5" },
    cause,
  });

/** The stores that we ship delete a bounded number of records at a call, so that other requests get their turns. */
export async function emptyInSteps(scope: Scope, request: StoreRequest): Promise<Response> {
  let deleted = 0;
  for (let step = 1; ; step++) {
    const answer = await askStore(scope, request).catch((error) => {
      throw deleted > 0 ? stoppedAfter(deleted, error) : error;
    });
    if (!answer.ok && deleted === 0) return answer;
    if (!answer.ok) {
      await answer.body?.cancel();
      throw stoppedAfter(deleted, `the store answered ${answer.status}`);
    }
    // A later step may fail, or the caller may leave, after these records have gone.
    announce(scope, request.target);
    const { data } = await answer.json<{ data: { deleted: number; remaining: number } }>();
    deleted += data.deleted;
    if (data.remaining === 0 || step === MAX_STEPS) return success({ deleted, remaining: data.remaining });
  }
}
