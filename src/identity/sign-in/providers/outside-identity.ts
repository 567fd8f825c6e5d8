import { ApiError } from "../../../rules/errors.ts";
import { line } from "../../../runtime/http/fields.ts";
import { isPlaceholder } from "../../mail.ts";
import { spellingsOf } from "../../spellings.ts";
import type { UserRow } from "../../users/rows.ts";
import { email as emailSchema } from "../../users/schemas.ts";

/** Somebody as a provider knows them. Issuer and subject say who; the rest only helps to make or find their account. */
export interface OutsideIdentity {
  issuer: string;
  subject: string;
  email?: string;
  /** The provider is believed when it says that this person reads that mailbox. */
  isEmailVouched: boolean;
  name?: string;
}

/** The claims are the provider's text, so an email address or a name that we would not take is left out. */
export function outsideIdentity(claims: {
  issuer: string;
  subject: unknown;
  email?: unknown;
  isEmailVouched?: boolean;
  name?: unknown;
}): OutsideIdentity {
  const { issuer, subject } = claims;
  if (typeof subject !== "string" || !/^[^\p{C}]{1,255}$/u.test(subject))
    throw new ApiError("BAD_GATEWAY", "The sign-in provider did not say who this is: sub is missing or malformed.");
  const given = emailSchema.safeParse(claims.email).data;
  const email = given && !isPlaceholder(given) ? given : undefined;
  // Normalising can turn one mailbox's name into another's, and the provider vouches only for what it sent.
  const isEmailVouched =
    !!claims.isEmailVouched && email === String(claims.email).replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return { issuer, subject, email, isEmailVouched, name: line.safeParse(claims.name).data };
}

export const vouchesFor = ({ email, isEmailVouched }: OutsideIdentity, user: UserRow) =>
  isEmailVouched && email !== undefined && spellingsOf(email).includes(user.email);
