import type { JWTPayload } from "jose";
import { type OutsideIdentity, outsideIdentity } from "../outside-identity.ts";
import type { ProviderRow } from "../rows.ts";
import { tokenRefused } from "./verify.ts";

const isYes = (claim: unknown) => claim === true || claim === "true";

const memberOf = (claim: unknown, name: string): unknown => Object(claim)[name];

/** As Supabase, better-auth and Firebase say it. Anybody can get such a token, as often as they like. */
const isAnonymous = ({ is_anonymous, isAnonymous, firebase }: JWTPayload) =>
  isYes(is_anonymous) || isYes(isAnonymous) || memberOf(firebase, "sign_in_provider") === "anonymous";

/** As Auth0 says it. */
const isMachine = ({ gty, sub }: JWTPayload) => gty === "client-credentials" || String(sub).endsWith("@clients");

/** Issuers sign more than finished sign-ins with the same keys. */
function assertSignedInPerson(claims: JWTPayload): void {
  if (claims.sts === "pending") throw tokenRefused("is for a sign-in that is not finished");
  if (isAnonymous(claims))
    throw tokenRefused("is an anonymous user's: sign in at the issuer first, or use POST /api/auth/tenant/guest");
  if (isMachine(claims)) throw tokenRefused("is a machine's: a server uses a key of this gateway");
  if (claims.events !== undefined) throw tokenRefused("reports an event, such as a logout, and not a sign-in");
}

/** Supabase's users can write their own `user_metadata`, so it may give a name, but never verifies an address. */
export function identityIn(claims: JWTPayload, provider: ProviderRow): OutsideIdentity {
  assertSignedInPerson(claims);
  const { iss, sub, email, name, user_metadata } = claims;
  try {
    return outsideIdentity({
      issuer: String(iss),
      subject: sub,
      email,
      isEmailVouched: provider.trusts_email === 1 && isYes(claims.email_verified ?? claims.emailVerified),
      name: name ?? memberOf(user_metadata, "full_name") ?? memberOf(user_metadata, "name"),
    });
  } catch {
    throw tokenRefused("has a missing or wrong sub");
  }
}
