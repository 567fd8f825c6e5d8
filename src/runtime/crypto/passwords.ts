import { randomBytes, scryptSync, timingSafeEqual } from "node:crypto";

// scrypt, because production Workers refuse PBKDF2 above 100,000 rounds and have no Argon2. They also refuse
// N × r × p above 2^20. Hashing blocks the whole isolate, so every caller throttles or authenticates first.
const COST = { N: 2 ** 14, r: 8, p: 5 };
const HASH_BYTES = 32;

const derive = (password: string, salt: string, cost: typeof COST): Buffer =>
  scryptSync(password, Buffer.from(salt, "base64url"), HASH_BYTES, { ...cost, maxmem: 256 * cost.N * cost.r });

const format = (salt: string, hash: Buffer) =>
  ["scrypt", COST.N, COST.r, COST.p, salt, hash.toString("base64url")].join("$");

const NEVER_DERIVED = Buffer.alloc(HASH_BYTES);

/** Matches no password, and takes as long to check as a real hash. */
const DECOY = format("decoy", NEVER_DERIVED);

/** The same for a user without a password. Each is different, so that a sign-in under way notices that it was replaced. */
export const noPassword = (): string => format(randomBytes(16).toString("base64url"), NEVER_DERIVED);

export const isPassword = (stored: string): boolean => !stored.endsWith(`$${NEVER_DERIVED.toString("base64url")}`);

export const hasPresentCost = (stored: string): boolean => stored.startsWith(`scrypt$${COST.N}$${COST.r}$${COST.p}$`);

export function hashPassword(password: string): string {
  const salt = randomBytes(16).toString("base64url");
  return format(salt, derive(password, salt, COST));
}

export function verifyPassword(password: string, stored = DECOY): boolean {
  const [, N, r, p, salt = "", hash = ""] = stored.split("$");
  const derived = derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) });
  return timingSafeEqual(derived, Buffer.from(hash, "base64url"));
}
