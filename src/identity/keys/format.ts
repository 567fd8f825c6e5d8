import { createHmac } from "node:crypto";
import type { Config } from "../../runtime/config.ts";
import { randomSecret, sha256 } from "../../runtime/crypto/secrets.ts";

// A key is: prefix, 36 random characters (214 bits), an 8-character seal, a 6-character checksum. The checksum rejects
// a typo without a look-up. The seal grants nothing, and a key works without a valid one. It only tells keys that were
// issued here from made-up ones while their IP address is flooding the gateway.

export const PREFIX_OF = { api_key: "fyso_ak_", platform_key: "fyso_pkey_", public_key: "fyso_pk_" } as const;
export type KeyKind = keyof typeof PREFIX_OF;

const RANDOM_LENGTH = 36;
const SEAL_LENGTH = 8;
const CHECKSUM_LENGTH = 6;
const SHOWN_LENGTH = 4;
const SHAPE = /^fyso_(ak|pkey|pk)_[A-Za-z0-9]{50}$/;

const sealOf = (secret: string, text: string) =>
  createHmac("sha256", secret).update(`key seal:${text}`).digest("hex").slice(0, SEAL_LENGTH);

const checksumOf = (text: string) => sha256(text).slice(0, CHECKSUM_LENGTH);

export function generateKey(config: Config, kind: KeyKind): { key: string; hash: string; keyPrefix: string } {
  const random = PREFIX_OF[kind] + randomSecret(RANDOM_LENGTH);
  const sealed = random + sealOf(config.JWT_SECRET, random);
  const key = sealed + checksumOf(sealed);
  return { key, hash: sha256(key), keyPrefix: key.slice(0, PREFIX_OF[kind].length + SHOWN_LENGTH) };
}

export const isWellFormedKey = (key: string): boolean =>
  SHAPE.test(key) && key.endsWith(checksumOf(key.slice(0, -CHECKSUM_LENGTH)));

export function isSealed(config: Config, key: string): boolean {
  const random = key.slice(0, -(SEAL_LENGTH + CHECKSUM_LENGTH));
  const seal = key.slice(random.length, -CHECKSUM_LENGTH);
  return config.signingSecrets.some((secret) => sealOf(secret, random) === seal);
}
