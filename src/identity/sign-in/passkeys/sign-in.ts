import { countAttempt } from "../../../limiter/throttle.ts";
import { first } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { ipAddressOf } from "../../../runtime/http/ip-address.ts";
import { MINUTE, timestamp } from "../../../runtime/time.ts";
import type { Scope } from "../../principal.ts";
import { route } from "../../route.ts";
import { type UserRow, userById } from "../../users/rows.ts";
import { signedInView, signIn } from "../session.ts";
import { domainOfCaller } from "./relying-party.ts";
import { type PasskeyRow, passkeyByCredential, userHandleOf } from "./rows.ts";
import { type Assertion, assertion, requestOptions } from "./schemas.ts";
import { isGenuine, signChallenge, spendSigned } from "./signed-challenge.ts";
import { badCredential, CHALLENGE_LIFETIME_MS, ceremonyOf, spentChallenge, verifyAssertion } from "./verify.ts";

const throttle = ({ call, tenant }: Scope, step: string) =>
  countAttempt(call, [{ subject: [step, tenant.id, ipAddressOf(call.request)], limit: 60, windowMs: 5 * MINUTE }]);

/** A counter that does not rise gives away a copied authenticator. Passkeys that sync between devices always say 0. */
const recordUse = ({ id }: PasskeyRow, counter: number) =>
  sql`UPDATE passkeys SET counter = ${counter}, last_used_at = ${timestamp()}
      WHERE id = ${id} AND (counter < ${counter} OR counter = 0) RETURNING 1`;

/** Spends the challenge, and gives the passkey that answered it. */
async function checkPasskey(scope: Scope, answer: Assertion): Promise<PasskeyRow> {
  const ceremony = await ceremonyOf(scope, answer);
  const { challenge, domain } = ceremony;
  if (!isGenuine(scope, domain, challenge)) throw spentChallenge();
  const passkey = await first<PasskeyRow>(scope.call, passkeyByCredential(scope, answer.id));
  // The library does not compare the user handle.
  if (passkey?.domain !== domain || answer.response.userHandle !== userHandleOf(passkey.user_id)) throw badCredential();
  const counter = await verifyAssertion(answer, ceremony, passkey);
  if (!(await spendSigned(scope, challenge))) throw spentChallenge();
  if (!(await first(scope.call, recordUse(passkey, counter)))) throw badCredential();
  return passkey;
}

export const passkeySignInRoutes = [
  route({
    name: "beginPasskeySignIn",
    summary: "Get the options for navigator.credentials.get",
    method: "POST",
    path: "/api/auth/tenant/passkey/options",
    audience: "visitors",
    output: requestOptions,
    async handle(scope) {
      await throttle(scope, "passkey options");
      const rpId = await domainOfCaller(scope);
      const challenge = signChallenge(scope, rpId);
      return { challenge, rpId, userVerification: "required" as const, timeout: CHALLENGE_LIFETIME_MS };
    },
  }),

  route({
    name: "signInWithPasskey",
    summary: "Sign in with the credential that navigator.credentials.get gave; no second factor is asked for",
    method: "POST",
    path: "/api/auth/tenant/passkey",
    audience: "visitorsOrGuests",
    body: assertion,
    output: signedInView,
    async handle(scope, { body }) {
      await throttle(scope, "passkey sign-in");
      const { id, user_id } = await checkPasskey(scope, body);
      const user = await first<UserRow>(scope.call, sql`${userById(scope, user_id)} AND is_active`);
      if (!user) throw badCredential();
      const stillHolds = sql`EXISTS (SELECT 1 FROM passkeys WHERE passkeys.id = ${id})`;
      return signIn(scope, { user, method: "passkey", hasSecondFactor: true, stillHolds });
    },
  }),
];
