import * as z from "zod";
import { ApiError, forbidden } from "../../rules/errors.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { expiryIn, signToken } from "../../runtime/crypto/tokens.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { tenantRequired } from "../../runtime/http/errors.ts";
import { HOUR, MINUTE, SECOND, timestamp } from "../../runtime/time.ts";
import { route } from "../route.ts";
import { type BotRow, botIdentity, identityOf } from "./rows.ts";

/** How long the 5th to 9th failure in a row lock a bot. Later failures lock it as the 9th does. */
const LOCK_MINUTES = [1, 5, 30, 60, 120];
const FREE_FAILURES = 4;

/** Checks the lock, compares the secret and counts a failure in one statement, which parallel guesses cannot outrun. */
function attempt(tenantId: string, name: string, hash: string) {
  const lockEnds = LOCK_MINUTES.map((minutes) => timestamp(minutes * MINUTE));
  return sql`UPDATE bots SET
      last_seen_at = iif(secret_hash = ${hash} AND revoked_at IS NULL, ${timestamp()}, last_seen_at),
      failures = iif(secret_hash = ${hash}, 0, failures + 1),
      locked_until = iif(secret_hash = ${hash} OR failures < ${FREE_FAILURES}, NULL,
        ${lockEnds} ->> CAST(min(failures - ${FREE_FAILURES}, ${lockEnds.length - 1}) AS INTEGER))
    WHERE tenant_id = ${tenantId} AND name = ${name} AND coalesce(locked_until, '') <= ${timestamp()}
    RETURNING *`;
}

export const identifyRoute = route({
  name: "identifyBot",
  summary: "Exchange a bot's name and secret for a token that lasts an hour",
  method: "POST",
  path: "/api/auth/bots/identify",
  audience: "adminsOrBots",
  tenant: "optional",
  body: z.strictObject({ name: z.string().trim(), secret: z.string().trim() }),
  output: botIdentity.extend({ token: z.string(), expiresIn: z.int().describe("Seconds") }),
  async handle({ call, tenant }, { body }) {
    if (!tenant) throw tenantRequired();
    const hash = sha256(body.secret);
    const bot = await first<BotRow>(call, attempt(tenant.id, body.name, hash));
    if (bot?.secret_hash !== hash) {
      throw new ApiError("UNAUTHORIZED", "The name or secret is wrong, or the bot is locked after repeated failures.", {
        cause: bot ? `wrong secret for bot ${bot.id}` : "unknown or locked bot",
      });
    }
    if (bot.revoked_at) throw forbidden("This bot is revoked: register a new one.");

    const claims = {
      kind: "bot",
      subject: bot.id,
      tenantId: tenant.id,
      tokenId: bot.secret_id,
      expiresAt: expiryIn(HOUR),
    } as const;
    return { ...identityOf(bot, tenant), token: await signToken(call.config, claims), expiresIn: HOUR / SECOND };
  },
});
