import * as z from "zod";
import { SYSTEM_ROLES } from "../../rules/roles.ts";
import { dictionary, line } from "../../runtime/http/fields.ts";
import { permissions } from "../permission-schemas.ts";

/** No space, control character or header punctuation, so an email address is one recipient and nothing more. */
const PART = String.raw`[^\s\p{C}@<>()[\]\\,;:".]+`;
const EMAIL = new RegExp(`^${PART}(\\.${PART})*@${PART}(\\.${PART})+$`, "u");

export const email = z
  .string()
  .normalize("NFKC")
  .trim()
  .toLowerCase()
  .max(254)
  .refine((text) => EMAIL.test(text), "must be an email address such as name@example.com");

const hasPasswordLength = ({ length }: string[]) => length >= 8 && length <= 256;

export const newPassword = z
  .string()
  .refine((text) => hasPasswordLength([...text.normalize()]), "must have 8 to 256 characters")
  .normalize("NFKC")
  .meta({ minLength: 8, maxLength: 256 });

function isExact(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value !== "object" || value === null || Object.values(value).every(isExact);
}

const metadata = dictionary(z.string(), z.unknown()).refine(isExact, "has a number too long to keep: send it as text");

/** People copy a code with spaces in it, or type it on a keyboard with wide digits. */
export const typedCode = z
  .string()
  .max(100)
  .normalize("NFKC")
  .overwrite((text) => text.replace(/\s/g, ""));

export const account = z.strictObject({ email, password: newPassword, name: line });

export const userFields = account.extend({
  role: z.enum(SYSTEM_ROLES).optional(),
  permissions: permissions.optional(),
  metadata: metadata.optional(),
});
