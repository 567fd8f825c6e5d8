import { createHmac, randomBytes } from "node:crypto";
import { Secret, TOTP } from "otpauth/bare";
import type { Config } from "../../../runtime/config.ts";
import { seal, unseal } from "../../../runtime/crypto/sealed.ts";

// RFC 6238 as every authenticator app takes it: SHA-1, six digits, 30 seconds.

const hmac = (algorithm: string, key: Uint8Array, message: Uint8Array) =>
  createHmac(algorithm, key).update(message).digest();

export const seedContextOf = (userId: string) => `totp ${userId}`;

export function newSeed(config: Config, userId: string, names: { issuer: string; label: string }) {
  const secret = new Secret({ buffer: new Uint8Array(randomBytes(20)).buffer });
  // In the URI a colon parts the issuer from the account.
  const uri = new TOTP({ ...names, issuer: names.issuer.replaceAll(":", " "), secret, hmac }).toString();
  return { secret: secret.base32, uri, sealed: seal(config, seedContextOf(userId), secret.base32) };
}

/** The time step whose code this is: the present one, or a neighbour, since clocks differ and people type slowly. */
export function stepOf(config: Config, userId: string, sealed: string, code: string): number | undefined {
  const totp = new TOTP({ secret: unseal(config, seedContextOf(userId), sealed), hmac });
  const timestamp = Date.now();
  const offset = /^\d{6}$/.test(code) ? totp.validate({ token: code, timestamp, window: 1 }) : null;
  return offset === null ? undefined : totp.counter({ timestamp }) + offset;
}
