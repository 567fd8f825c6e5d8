import * as z from "zod";
import { ApiError } from "../../rules/errors.ts";
import { expiryIn, signToken } from "../../runtime/crypto/tokens.ts";
import { batch } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { iso, MINUTE, timestamp } from "../../runtime/time.ts";
import type { Scope } from "../principal.ts";
import { HAS_TOTP, summariseUser, type UserRow, userSummary } from "../users/rows.ts";
import { loginLifetimeMs, type SignInMethod, tokenIdOf } from "../users/sessions.ts";
import { issueChallenge } from "./challenges.ts";
import { deviceOf } from "./device.ts";
import { providerAsRead } from "./providers/rows.ts";

export const signedInView = z.object({
  token: z.string(),
  expiresAt: time,
  user: userSummary,
  guestId: uuid
    .optional()
    .describe("Set if a guest signed in to an account that existed. Their records still name this id"),
});

/** What a way in has found out. */
export interface Proof {
  /** As they were when the proof was checked. */
  user: UserRow;
  method: SignInMethod;
  /** In place of the tenant's `sessionHours`. */
  lifetimeMs?: number;
  hasSecondFactor?: boolean;
  /** The provider that vouched for the user, as it was read. The session ends with it. */
  provider?: { id: string; revision: number };
  /** The guest who began this sign-in, if the request does not show that. */
  guestId?: string;
  /** What else must still be true when the session is stored. */
  stillHolds?: Sql;
}

/** Every way in ends here: second factor → lifetime → session → token. Nothing else makes a session. */
export async function signIn(scope: Scope, proof: Proof): Promise<z.output<typeof signedInView>> {
  const { user } = proof;
  if (user.has_totp && !proof.hasSecondFactor) throw await secondFactorRequired(scope, proof);
  const expiresAt = expiryIn(proof.lifetimeMs ?? loginLifetimeMs(scope.tenant.settings, user.role));
  const tokenId = tokenIdOf(await storeSession(scope, proof, expiresAt), proof.method);
  return { ...(await answerFor(scope, user, tokenId, expiresAt)), guestId: guestOf(scope, proof) };
}

export async function answerFor({ call, tenant }: Scope, user: UserRow, tokenId: string, expiresAt: number) {
  const token = await signToken(call.config, {
    kind: "user",
    subject: user.id,
    tenantId: tenant.id,
    tokenId,
    expiresAt,
  });
  return { token, expiresAt: iso(expiresAt), user: summariseUser(user) };
}

const guestOf = ({ principal: { id, session } }: Scope, { user, guestId }: Proof) =>
  session?.isGuest && id !== user.id ? id : guestId;

/** Checking a proof takes long enough for the account to change meanwhile. This finds the user only if it has not. */
const asProven = ({ user, provider, stillHolds = sql`TRUE` }: Proof) =>
  sql`FROM users WHERE id = ${user.id} AND email = ${user.email} AND password_hash = ${user.password_hash}
        AND is_active AND ${HAS_TOTP} = ${user.has_totp} AND ${stillHolds}
        AND ${provider ? sql`EXISTS (${providerAsRead(provider)})` : true}`;

/** What a ticket keeps of the first step. */
export type Ticket = Pick<Proof, "method" | "lifetimeMs" | "provider" | "guestId">;

async function secondFactorRequired(scope: Scope, proof: Proof): Promise<ApiError> {
  const { user, method, lifetimeMs, provider } = proof;
  const { secret: ticket } = await issueChallenge(scope, {
    purpose: "second factor",
    lifetimeMs: 5 * MINUTE,
    userId: user.id,
    data: { method, lifetimeMs, provider, guestId: guestOf(scope, proof) } satisfies Ticket,
    onlyIf: sql`EXISTS (SELECT 1 ${asProven(proof)})`,
  });
  const advice = "Send the ticket to /api/auth/tenant/second-factor, with a code from your authenticator app.";
  return new ApiError("SECOND_FACTOR_REQUIRED", advice, { ticket });
}

async function storeSession({ call }: Scope, proof: Proof, expiresAt: number): Promise<string> {
  const { method, provider, hasSecondFactor = false } = proof;
  const [id, now] = [crypto.randomUUID(), timestamp()];
  const stored = await batch(call, [
    sql`UPDATE users SET last_login_at = ${now} WHERE id = (SELECT id ${asProven(proof)})`,
    sql`INSERT INTO sessions (id, user_id, method, provider_id, device, has_second_factor, created_at, last_used_at, expires_at)
        SELECT ${id}, id, ${method}, ${provider?.id}, ${deviceOf(call.request)}, ${hasSecondFactor}, ${now}, ${now}, ${iso(expiresAt)}
        ${asProven(proof)} RETURNING id`,
  ]);
  if (stored.length === 0) throw new ApiError("UNAUTHORIZED", "The account has just changed. Sign in again.");
  return id;
}
