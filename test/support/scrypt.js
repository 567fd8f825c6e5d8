// Runs in workerd, where the probed bundle imports it in place of node:crypto. Only scrypt differs, which would
// otherwise take most of the time of any test that makes a user.
import { scryptSync as realScrypt } from "node:crypto";

export * from "node:crypto";

const LEAST_COST = { N: 2, r: 1, p: 1 };
const results = new Map();

/** The probe sets `cheapPassword`. Every other password is hashed at the cost that the gateway asks for. */
export const hashing = { cheapPassword: undefined };

export function scryptSync(password, salt, length, cost) {
  if (password === hashing.cheapPassword) return realScrypt(password, salt, length, LEAST_COST);
  const key = JSON.stringify([password, salt, length, cost]);
  if (!results.has(key)) results.set(key, realScrypt(password, salt, length, cost));
  return Buffer.from(results.get(key));
}
