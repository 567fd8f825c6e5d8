import { createHmac, timingSafeEqual } from "node:crypto";
import { randomSecret, sha256 } from "../../../runtime/crypto/secrets.ts";
import { first } from "../../../runtime/db/query.ts";
import { insert, sql } from "../../../runtime/db/sql.ts";
import { timestamp } from "../../../runtime/time.ts";
import type { Scope } from "../../principal.ts";
import type { Purpose } from "../challenges.ts";
import { CHALLENGE_LIFETIME_MS } from "./verify.ts";

// Anybody may ask for a challenge to sign in with, and a page that offers autofill asks on every visit. So this challenge
// is signed instead of stored. Its hash is stored only when a real passkey has answered it, to keep it from working twice.

const PURPOSE: Purpose = "passkey sign-in";

/** The time of expiry, a random part, and a signature. */
const SHAPE = /^(\d{13})\.(\w{24})\.[\w-]{43}$/;

function signed(secret: string, { tenant }: Scope, domain: string, expiresAt: number, random: string): Buffer {
  const text = `${expiresAt}.${random}`;
  const signature = createHmac("sha256", secret).update(`${PURPOSE}:${tenant.id}:${domain}:${text}`);
  return Buffer.from(`${text}.${signature.digest("base64url")}`);
}

export function signChallenge(scope: Scope, domain: string): string {
  const expiresAt = Date.now() + CHALLENGE_LIFETIME_MS;
  return signed(scope.call.config.JWT_SECRET, scope, domain, expiresAt, randomSecret(24)).toString("base64url");
}

/** Whether this gateway made the challenge lately, for this tenant and this relying party. */
export function isGenuine(scope: Scope, domain: string, challenge: string): boolean {
  const bytes = Buffer.from(challenge, "base64url");
  const [, expiry, random] = SHAPE.exec(bytes.toString()) ?? [];
  // A second spelling of the same bytes would have a hash of its own.
  if (!random || Number(expiry) <= Date.now() || bytes.toString("base64url") !== challenge) return false;
  return scope.call.config.signingSecrets.some((secret) =>
    timingSafeEqual(bytes, signed(secret, scope, domain, Number(expiry), random)),
  );
}

/** Of any number of callers, one gets true. The row names no user, since a new password deletes those that do. */
export async function spendSigned({ call, tenant }: Scope, challenge: string): Promise<boolean> {
  const row = insert("challenges", {
    hash: sha256(challenge),
    tenant_id: tenant.id,
    purpose: PURPOSE,
    data: {},
    expires_at: timestamp(2 * CHALLENGE_LIFETIME_MS),
  });
  return Boolean(await first(call, sql`${row} ON CONFLICT DO NOTHING RETURNING 1`));
}
