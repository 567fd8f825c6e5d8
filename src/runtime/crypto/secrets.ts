import { hash, randomInt } from "node:crypto";

const ALPHABET = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

export const sha256 = (text: string): string => hash("sha256", text, "hex");

/** Letters and digits, 5.95 random bits each. At this length a plain SHA-256 is a safe way to store the result. */
export const randomSecret = (length = 48, alphabet = ALPHABET): string =>
  Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join("");
