import { createHmac } from "node:crypto";
import { loadBcrypt } from "../../../on-demand.ts";
import { type HashKind, kindOfHash } from "../../../rules/password-hashes.ts";
import { verifyPassword } from "../../../runtime/crypto/passwords.ts";
import { verifyPhpass } from "../../../runtime/crypto/phpass.ts";

type Check = (password: string, hash: string) => boolean | Promise<boolean>;

/** phpass reads the whole password in every round. */
const MAX_PASSWORD_BYTES = 1024;
const BYTES_THAT_BCRYPT_READS = 72;

/** bcrypt repeats a password with a NUL between, so "a\0a" would pass for "a". */
const bcrypt: Check = async (password, hash) =>
  !password.includes("\0") && (await loadBcrypt()).compareSync(password, hash);

const wordPressBcrypt: Check = (password, hash) =>
  bcrypt(createHmac("sha384", "wp-sha384").update(password).digest("base64"), hash.slice("$wp".length));

/** WordPress's forms put a backslash before each quote and backslash, and hash that. Its other ways in do not. */
function alsoSlashed(check: Check): Check {
  return async (password, hash) => {
    const slashed = password.replace(/['"\\]/g, "\\$&");
    return (await check(password, hash)) || (slashed !== password && check(slashed, hash));
  };
}

const CHECKS: Record<HashKind, Check> = {
  bcrypt,
  "WordPress bcrypt": alsoSlashed(wordPressBcrypt),
  phpass: alsoSlashed(verifyPhpass),
  scrypt: (password, hash) => verifyPassword(password.normalize("NFKC"), hash),
};

/** `password` is as it was typed. */
export async function matchesForeignHash(password: string, hash: string): Promise<boolean> {
  const kind = kindOfHash(hash);
  return kind !== undefined && Buffer.byteLength(password) <= MAX_PASSWORD_BYTES && CHECKS[kind](password, hash);
}

/** Whether a match shows that all of the password is right, and not only its beginning. */
export const provesWholePassword = (password: string, hash: string): boolean =>
  kindOfHash(hash) !== "bcrypt" || Buffer.byteLength(password) < BYTES_THAT_BCRYPT_READS;
