import { randomInt } from "node:crypto";
import { clearAttempts, countAttempt } from "../../../limiter/throttle.ts";
import { ApiError, invalid } from "../../../rules/errors.ts";
import { ipAddressOf } from "../../../runtime/http/ip-address.ts";
import { logFailure } from "../../../runtime/http/log.ts";
import { DAY, HOUR, MINUTE } from "../../../runtime/time.ts";
import { missingForMail, sendMail } from "../../mail.ts";
import type { Scope } from "../../principal.ts";
import { inAscii } from "../../spellings.ts";
import { hashOfCode, issueChallenge, spendChallenge, tryChallenge } from "../challenges.ts";

const DIGITS = 8;

interface CodeRequest {
  email: string;
  /** Set if a user who is signed in wants this email address, and not set for a sign-in. */
  userId?: string;
  /** Asked after the answer, so that neither its content nor its timing tells whether there is an account. */
  isWanted?(): Promise<boolean>;
}

/** Mails a code, and gives the handle without which it is of no use. */
export async function sendCode(scope: Scope, { email, userId, isWanted }: CodeRequest) {
  const { call, tenant } = scope;
  const missing = missingForMail(call);
  if (missing) throw new ApiError("UNAVAILABLE", `Mail is not set up: the operator must ${missing}.`);
  await countAttempt(call, [
    { subject: ["code by address", tenant.id, ipAddressOf(call.request)], limit: 30, windowMs: HOUR },
    { subject: ["code by email", tenant.id, inAscii(email)], limit: 3, windowMs: 15 * MINUTE },
    // All tenants share the Cloudflare account's daily quota of mail.
    { subject: ["code by tenant", tenant.id], limit: 500, windowMs: HOUR },
  ]);
  const code = String(randomInt(10 ** DIGITS)).padStart(DIGITS, "0");
  const purpose = userId ? "email code" : "sign-in code";
  const { secret, expiresAt } = await issueChallenge(scope, {
    purpose,
    lifetimeMs: 10 * MINUTE,
    userId,
    email,
    code,
    data: { email },
  });

  async function mail() {
    if (isWanted && !(await isWanted())) return;
    await sendMail(scope, email, userId ? "emailCode" : "signInCode", { code });
  }
  call.context.waitUntil(mail().catch(logFailure("code mail failed", call.requestId)));
  return { handle: secret, expiresAt };
}

export const spentHandle = () => invalid("handle", "is wrong, used, expired or out of tries: ask for a new code");

/** Spends a code, and gives what it was sent for. */
export async function checkCode(
  scope: Scope,
  handle: string,
  code: string,
): Promise<{ email: string; userId?: string }> {
  const { call, principal, tenant } = scope;
  const challenge = await tryChallenge<{ email: string }>(scope, ["sign-in code", "email code"], handle);
  if (!challenge) throw spentHandle();
  const { purpose, user_id: userId, code_hash, data } = challenge;
  if (userId && userId !== principal.id)
    throw invalid("handle", "must be sent with the token of the user who asked for it");

  // Each new code brings five new tries, so guesses are also counted for the email address.
  const guesses = [
    { subject: ["code guesses", tenant.id, inAscii(data.email)], limit: 20, windowMs: HOUR },
    { subject: ["code guesses a day", tenant.id, inAscii(data.email)], limit: 60, windowMs: DAY },
  ];
  await countAttempt(call, guesses);
  if (hashOfCode(handle, code) !== code_hash) throw invalid("code", "is wrong");
  if (!(await spendChallenge(scope, purpose, handle))) throw spentHandle();
  await clearAttempts(call, ...guesses);
  return { email: data.email, userId: userId ?? undefined };
}
