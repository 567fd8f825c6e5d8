import * as z from "zod";
import { expiryIn, signToken } from "../../runtime/crypto/tokens.ts";
import { sql } from "../../runtime/db/sql.ts";
import { time } from "../../runtime/http/fields.ts";
import { iso, timestamp } from "../../runtime/time.ts";
import type { Scope } from "../principal.ts";
import { userSummary } from "../users/rows.ts";

export const signedInView = z.object({ token: z.string(), expiresAt: time, user: userSummary });

/**
 * A new token, and the writes that store its session. The last write returns a row if `user`, a FROM clause, still
 * finds the user.
 */
export async function draftSession(
  { call, tenant }: Scope,
  userId: string,
  lifetimeMs: number,
  user = sql`FROM users WHERE id = ${userId}`,
) {
  const claims = {
    kind: "user",
    subject: userId,
    tenantId: tenant.id,
    tokenId: crypto.randomUUID(),
    expiresAt: expiryIn(lifetimeMs),
  } as const;
  const expiresAt = iso(claims.expiresAt);
  const writes = [
    sql`UPDATE users SET last_login_at = ${timestamp()} WHERE id = (SELECT id ${user})`,
    sql`INSERT INTO sessions (id, user_id, expires_at) SELECT ${claims.tokenId}, id, ${expiresAt} ${user} RETURNING id`,
  ];
  return { token: await signToken(call.config, claims), expiresAt, writes };
}
