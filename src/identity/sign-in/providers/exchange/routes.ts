import * as z from "zod";
import { countAttempt } from "../../../../limiter/throttle.ts";
import { ApiError, invalid } from "../../../../rules/errors.ts";
import { ipAddressOf } from "../../../../runtime/http/ip-address.ts";
import { HOUR, MINUTE } from "../../../../runtime/time.ts";
import { type Scope, VISITOR } from "../../../principal.ts";
import { assertRecentSignIn } from "../../../restrictions.ts";
import { route } from "../../../route.ts";
import { presentSession } from "../../present-session.ts";
import { signedInView } from "../../session.ts";
import { signInByIdentity } from "../identities.ts";
import { linkToCaller } from "../link.ts";
import { findProvider } from "../rows.ts";
import { identityIn } from "./claims.ts";
import { verifyOutsideToken } from "./verify.ts";

/** A logout at the issuer is not seen here. */
const LIFETIME_MS = HOUR;

function assertMayLink({ principal }: Scope): void {
  if (!principal.session) throw new ApiError("UNAUTHORIZED", "To link, send the user's token as well.");
  assertRecentSignIn(principal, "always");
}

/** A page that renews its session may send the old token along, and that user has no part in this sign-in. */
const withoutUser = (scope: Scope): Scope =>
  scope.principal.session?.isGuest ? scope : { ...scope, principal: { ...VISITOR, tenant: scope.principal.tenant } };

export const exchangeRoutes = [
  route({
    name: "exchangeOutsideToken",
    summary: "Trade a token from an outside issuer for a session of an hour",
    method: "POST",
    path: "/api/auth/tenant/providers/:slug/exchange",
    audience: "visitorsOrUsers",
    body: z.strictObject({
      token: z.string().min(1).max(16_384).describe("A JWT from the issuer of a jwt provider"),
      link: z.boolean().optional().describe("Link the identity to the caller, who must have signed in lately"),
    }),
    output: signedInView,
    async handle(scope, { params, body: { token, link } }) {
      const { call, tenant } = scope;
      if (link) assertMayLink(scope);
      const provider = await findProvider(scope, params.slug);
      if (provider.kind !== "jwt") throw invalid("slug", "must name a provider of the kind jwt");
      await countAttempt(call, [
        { subject: ["exchange", tenant.id, ipAddressOf(call.request)], limit: 60, windowMs: MINUTE },
      ]);
      const identity = identityIn(await verifyOutsideToken(call, provider, token), provider);
      if (link) return presentSession(scope, await linkToCaller(scope, provider, identity));
      return signInByIdentity(withoutUser(scope), provider, identity, { lifetimeMs: LIFETIME_MS });
    },
  }),
];
