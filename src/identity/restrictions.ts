import { ApiError, forbidden } from "../rules/errors.ts";
import type { Principal, Restriction } from "./principal.ts";

const ADVICE: Record<Restriction, string> = {
  EMAIL_NOT_VERIFIED: "Verify your email address first: ask for a code with POST /api/auth/tenant/me/email.",
  SECOND_FACTOR_ENROLMENT_REQUIRED:
    "Owners and admins need a second factor here. Set up an authenticator app or a passkey. If you have one, sign in with it.",
};

export const RESTRICTIONS = Object.keys(ADVICE) as Restriction[];

export const restricted = (restriction: Restriction) => new ApiError(restriction, ADVICE[restriction]);

/** Who must have signed in lately: every user, or only those who have a second factor or a passkey. */
export type Recency = "always" | "with a second factor";

/** Keeps a stolen token from being turned into lasting access. A key has no sign-in, and is not asked for one. */
export function assertRecentSignIn({ session }: Principal, recency: Recency): void {
  if (session?.isGuest) throw forbidden("A guest must register first.");
  if (!session || Date.now() < session.recentUntil || (recency !== "always" && !session.userHasFactor)) return;
  const advice = session.isExchanged
    ? "An exchanged token never counts as one: sign in another way, or ask an admin to do this."
    : "Sign in again, and repeat it.";
  throw new ApiError("RECENT_SIGN_IN_REQUIRED", `This needs a sign-in of the last 10 minutes. ${advice}`);
}
