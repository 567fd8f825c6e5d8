import { createHash, timingSafeEqual } from "node:crypto";
import { PHPASS_DIGITS } from "../../rules/password-hashes.ts";

// The portable hash of WordPress before 6.8: `$P$`, a digit for the rounds, 8 characters of salt, and repeated MD5.

const md5 = (first: Buffer, second: Buffer) => createHash("md5").update(first).update(second).digest();

/** The 16 bytes as one little-endian number, written in base 64 with its lowest digit first. */
function encode(digest: Buffer): string {
  const number = digest.readBigUInt64LE(0) | (digest.readBigUInt64LE(8) << 64n);
  return Array.from({ length: 22 }, (_, place) => PHPASS_DIGITS[Number((number >> BigInt(6 * place)) & 63n)]).join("");
}

export function verifyPhpass(password: string, stored: string): boolean {
  const bytes = Buffer.from(password);
  const rounds = 2 ** PHPASS_DIGITS.indexOf(stored.charAt(3));
  let digest = md5(Buffer.from(stored.slice(4, 12)), bytes);
  for (let round = 0; round < rounds; round++) digest = md5(digest, bytes);
  return timingSafeEqual(Buffer.from(encode(digest)), Buffer.from(stored.slice(12)));
}
