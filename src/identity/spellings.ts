import { domainToASCII, domainToUnicode } from "node:url";
import { distinct } from "../rules/values.ts";

// A browser's email box sends ana@bücher.example as ana@xn--bcher-kva.example. An email is stored as it was first
// given, and found in either spelling.

function respelt(email: string, respell: (domain: string) => string): string {
  const at = email.lastIndexOf("@") + 1;
  const domain = email.slice(at);
  // A URL parser decodes or cuts at these, so the mail would go to another domain than the one that it verifies.
  return /[/?#%]/.test(domain) ? email : email.slice(0, at) + (respell(domain) || domain);
}

/** The one spelling by which attempts are counted, and to which mail is sent. */
export const inAscii = (email: string): string => respelt(email, domainToASCII);

/** The given spelling comes first. */
export const spellingsOf = (email: string): string[] =>
  distinct([email, inAscii(email), respelt(email, domainToUnicode)]);
