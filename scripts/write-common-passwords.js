// Writes the list of common passwords. Run it after updating @zxcvbn-ts/language-common.
import { writeFileSync } from "node:fs";
import { dictionary } from "@zxcvbn-ts/language-common";

const PER_MINIMUM_LENGTH = 3000;

/** Commonest first. */
const ranked = dictionary["passwords-common"];

const chosen = new Set();
for (let minimum = 8; minimum <= 64; minimum++) {
  const longEnough = ranked.filter(({ length }) => length >= minimum);
  for (const password of longEnough.slice(0, PER_MINIMUM_LENGTH)) chosen.add(password);
}

const source = `// Written by scripts/write-common-passwords.js.

/*! From @zxcvbn-ts/language-common (MIT), whose passwords come from Mark Burnett's release of ten million, which he
 * placed in the public domain: https://medium.com/xato-security/today-i-am-releasing-ten-million-passwords-b6278bbe7495
 * As in the original zxcvbn, thanks go to him for that corpus and for his book Perfect Passwords (2005). */

/** In lower case, each between two spaces. One string costs an isolate's start-up far less than a set would. */
export const COMMON_PASSWORDS: string =
  ${JSON.stringify(` ${[...chosen].sort().join(" ")} `)};
`;

writeFileSync(new URL("../src/identity/users/common-passwords.generated.ts", import.meta.url), source);
