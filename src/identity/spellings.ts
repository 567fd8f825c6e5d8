import { domainToASCII, domainToUnicode } from "node:url";
import { distinct } from "../rules/values.ts";

// A browser's email box sends ana@bücher.example as ana@xn--bcher-kva.example. An email is stored as it was first
// given, and found in either spelling.

function respelt(email: string, respell: (domain: string) => string): string {
  const at = email.lastIndexOf("@") + 1;
  return email.slice(0, at) + (respell(email.slice(at)) || email.slice(at));
}

/** The one spelling by which attempts are counted, and to which mail is sent. */
export const inAscii = (email: string): string => respelt(email, domainToASCII);

/** The given spelling comes first. */
export const spellingsOf = (email: string): string[] =>
  distinct([email, inAscii(email), respelt(email, domainToUnicode)]);
