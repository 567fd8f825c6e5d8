import * as z from "zod";
import { countAttempt } from "../../../../limiter/throttle.ts";
import { invalid } from "../../../../rules/errors.ts";
import { ipAddressOf } from "../../../../runtime/http/ip-address.ts";
import { MINUTE } from "../../../../runtime/time.ts";
import type { Principal, Scope } from "../../../principal.ts";
import { route } from "../../../route.ts";
import { userVerdict } from "../../../users/principal.ts";
import { spendChallenge } from "../../challenges.ts";
import { presentSession } from "../../present-session.ts";
import { mayRegister } from "../../registration.ts";
import { signedInView } from "../../session.ts";
import { signInByIdentity } from "../identities.ts";
import { linkToCaller } from "../link.ts";
import { challengeOf, type ProviderTicket, providerOfFlow } from "./state.ts";

/** Whoever began the flow, if their session is still alive. */
async function starterOf({ call }: Scope, { startedBy }: ProviderTicket): Promise<Principal | undefined> {
  if (!startedBy) return undefined;
  const { userId: subject, sessionId: tokenId } = startedBy;
  const verdict = await userVerdict(call, { kind: "user", subject, tokenId, expiresAt: call.startedAt });
  return "refusal" in verdict ? undefined : verdict;
}

export const finishRoute = route({
  name: "finishProviderSignIn",
  summary: "Trade the ticket that a provider's flow ended with for a token; only now is a user made or linked",
  method: "POST",
  path: "/api/auth/tenant/providers/finish",
  audience: "visitorsOrGuests",
  body: z.strictObject({
    ticket: z.string().max(200).describe("Good for a minute, and for one try"),
    codeVerifier: z.string().regex(/^[\w.~-]{43,128}$/, "must be 43 to 128 letters, digits or the signs - . _ ~"),
    register: mayRegister,
  }),
  output: signedInView,
  async handle(scope, { body }) {
    const { call, tenant } = scope;
    await countAttempt(call, [
      { subject: ["finish flow", tenant.id, ipAddressOf(call.request)], limit: 60, windowMs: MINUTE },
    ]);
    const ticket = (await spendChallenge<ProviderTicket>(scope, "provider ticket", body.ticket))?.data;
    if (!ticket) throw invalid("ticket", "is unknown, used or expired: sign in again");
    if (challengeOf(body.codeVerifier) !== ticket.codeChallenge)
      throw invalid("codeVerifier", "is not the one that this sign-in began with: sign in again");

    const [provider, starter] = await Promise.all([providerOfFlow(scope, ticket), starterOf(scope, ticket)]);
    const resumed = { ...scope, principal: starter ?? scope.principal };
    if (!ticket.startedBy || ticket.startedBy.isGuest)
      return signInByIdentity(resumed, provider, ticket.identity, { mayRegister: body.register });
    if (!starter) throw invalid("ticket", "was to link to a session that has ended: sign in, and link again");
    return presentSession(resumed, await linkToCaller(resumed, provider, ticket.identity));
  },
});
