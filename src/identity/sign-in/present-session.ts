import { found } from "../../runtime/http/errors.ts";
import type { Scope } from "../principal.ts";
import type { UserRow } from "../users/rows.ts";
import { answerFor } from "./session.ts";

/** A login's answer for a step that is no sign-in. It is for the caller's present session: a new one would count as recent. */
export function presentSession(scope: Scope, user: UserRow) {
  const { session, expiresAt = 0 } = scope.principal;
  return answerFor(scope, user, found(session, "session").id, expiresAt);
}
