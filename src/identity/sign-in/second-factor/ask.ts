import * as z from "zod";
import { clearAttempts, countAttempt } from "../../../limiter/throttle.ts";
import { invalid } from "../../../rules/errors.ts";
import { first } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { DAY, MINUTE } from "../../../runtime/time.ts";
import { notify } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { route } from "../../route.ts";
import { type UserRow, userById } from "../../users/rows.ts";
import { typedCode } from "../../users/schemas.ts";
import { spendChallenge, tryChallenge } from "../challenges.ts";
import { signedInView, signIn, type Ticket } from "../session.ts";
import { spendRecoveryCode } from "./recovery-codes.ts";
import { stepOf } from "./totp.ts";

const spentTicket = () => invalid("ticket", "is wrong, used, expired or out of tries: sign in again");

/** Each sign-in brings a ticket with five new tries, so guesses are also counted for the user. */
const guessesOf = (userId: string) => [
  { subject: ["second factor", userId], limit: 10, windowMs: 15 * MINUTE },
  { subject: ["second factor a day", userId], limit: 30, windowMs: DAY },
];

/** A time step works once, and then no earlier one does. */
async function spendTotp({ call }: Scope, { id }: UserRow, code: string): Promise<boolean> {
  const own = sql`user_id = ${id} AND confirmed_at IS NOT NULL`;
  const totp = await first<{ sealed_seed: string }>(call, sql`SELECT sealed_seed FROM totp WHERE ${own}`);
  const step = totp && stepOf(call.config, id, totp.sealed_seed, code);
  if (!step) return false;
  return !!(await first(
    call,
    sql`UPDATE totp SET last_step = ${step} WHERE ${own} AND last_step < ${step} RETURNING 1`,
  ));
}

async function spendRecovery(scope: Scope, { id, email }: UserRow, code: string): Promise<boolean> {
  if (!(await first(scope.call, spendRecoveryCode(id, code)))) return false;
  notify(scope, email, "recoveryCodeUsed", {});
  return true;
}

export const secondFactorRoute = route({
  name: "passSecondFactor",
  summary: "Finish a sign-in with its ticket, and a code from the authenticator app or a recovery code",
  method: "POST",
  path: "/api/auth/tenant/second-factor",
  audience: "visitors",
  body: z.strictObject({ ticket: z.string().max(200), code: typedCode }),
  output: signedInView,
  async handle(scope, { body: { ticket, code } }) {
    const { call } = scope;
    // The ticket comes first, so that only somebody who passed the first step can use up the user's tries.
    const challenge = await tryChallenge<Ticket>(scope, ["second factor"], ticket);
    const user = challenge?.user_id && (await first<UserRow>(call, userById(scope, challenge.user_id)));
    if (!user) throw spentTicket();
    await countAttempt(call, guessesOf(user.id));
    const spend = /^\d{6}$/.test(code) ? spendTotp : spendRecovery;
    if (!(await spend(scope, user, code))) throw invalid("code", "is wrong, or has been used");
    if (!(await spendChallenge(scope, "second factor", ticket))) throw spentTicket();
    await clearAttempts(call, ...guessesOf(user.id));
    return signIn(scope, { ...challenge.data, user, hasSecondFactor: true });
  },
});
