import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { ApiError } from "../../rules/errors.ts";
import type { Config } from "../config.ts";

// For secrets that must be read back. The stored form is `<key id>.<nonce>.<ciphertext>.<tag>`, made with AES-256-GCM.
// `context` says whose secret it is and what for, so that a sealed value cannot be moved to another row.

const CIPHER = "aes-256-gcm";
const TAG = { authTagLength: 16 };

const derive = (secret: string, use: string, bytes: number) => Buffer.from(hkdfSync("sha256", secret, "", use, bytes));

/** What every value that is sealed with this secret begins with. */
export const sealPrefixOf = (secret: string): string => `${derive(secret, "key id", 6).toString("base64url")}.`;

export function seal({ SECRETS_KEY }: Config, context: string, text: string): string {
  if (!SECRETS_KEY) {
    throw new ApiError("UNAVAILABLE", "This needs the secret SECRETS_KEY: the operator runs `fyso-gateway deploy`.");
  }
  const nonce = randomBytes(12);
  const cipher = createCipheriv(CIPHER, derive(SECRETS_KEY, "sealing", 32), nonce, TAG).setAAD(Buffer.from(context));
  const parts = [nonce, Buffer.concat([cipher.update(text, "utf8"), cipher.final()]), cipher.getAuthTag()];
  return sealPrefixOf(SECRETS_KEY) + parts.map((part) => part.toString("base64url")).join(".");
}

export function unseal({ SECRETS_KEY, SECRETS_KEY_PREVIOUS }: Config, context: string, sealed: string): string {
  const secret = [SECRETS_KEY, SECRETS_KEY_PREVIOUS].find((each) => each && sealed.startsWith(sealPrefixOf(each)));
  if (!secret) {
    const fix = "the operator must put it back, as SECRETS_KEY or SECRETS_KEY_PREVIOUS";
    throw new ApiError("UNAVAILABLE", `This was stored with a SECRETS_KEY that is no longer set: ${fix}.`);
  }
  const part = (index: number) => Buffer.from(sealed.split(".")[index] ?? "", "base64url");
  const decipher = createDecipheriv(CIPHER, derive(secret, "sealing", 32), part(1), TAG);
  decipher.setAAD(Buffer.from(context)).setAuthTag(part(3));
  return Buffer.concat([decipher.update(part(2)), decipher.final()]).toString();
}
