import type * as z from "zod";
import { signToken } from "../../runtime/crypto/tokens.ts";
import { found } from "../../runtime/http/errors.ts";
import { iso } from "../../runtime/time.ts";
import type { Scope } from "../principal.ts";
import { summariseUser, type UserRow } from "../users/rows.ts";
import type { signedInView } from "./session.ts";

/** A login's answer for a step that is no sign-in. It is for the caller's present session: a new one would count as recent. */
export async function presentSession(
  { call, principal, tenant }: Scope,
  user: UserRow,
): Promise<z.output<typeof signedInView>> {
  const { session, expiresAt = 0 } = principal;
  const tokenId = found(session, "session").id;
  const token = await signToken(call.config, {
    kind: "user",
    subject: user.id,
    tenantId: tenant.id,
    tokenId,
    expiresAt,
  });
  return { token, expiresAt: iso(expiresAt), user: summariseUser(user) };
}
