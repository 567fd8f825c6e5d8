import { isObject, type JsonObject } from "../http/json.ts";

// SQLite ignores case only in ASCII. So beside each record lie its terms: every string in it, case-folded, under the
// path that leads there. `search` and `contains` look in those, and the paths let a search leave hidden fields out.

/** Equal for texts that differ only in case, in any script. Going through upper case joins ß with ss. */
export const fold = (text: string): string =>
  text.toLowerCase().toUpperCase().toLowerCase().replaceAll("ς", "σ").replaceAll("i\u0307", "i").normalize("NFC");

const step = (name: string) => `${name.replace(/[%.\0]/g, (mark) => `%${mark.charCodeAt(0)};`)}.`;

/** Such as `.supplier.name.`. With a dot on both sides of each name, a name is found by a plain substring test. */
export const termPath = (names: string[]): string => `.${names.map(step).join("")}`;

/** Keeps a match from running across two elements of an array. */
const SEPARATOR = "\u001f";

/** The terms as JSON, or nothing if they pass `maxBytes`: a long name above many fields is repeated in each path. */
export function termsOf(fields: JsonObject, maxBytes: number): string | undefined {
  const terms = new Map<string, string>();
  let pathsLength = 0;
  const visit = (value: unknown, path: string): void => {
    if (pathsLength > maxBytes) return;
    if (Array.isArray(value)) for (const element of value) visit(element, path);
    else if (isObject(value)) for (const [name, child] of Object.entries(value)) visit(child, path + step(name));
    else if (typeof value === "string") {
      const earlier = terms.get(path);
      if (earlier === undefined) pathsLength += path.length;
      terms.set(path, earlier === undefined ? fold(value) : earlier + SEPARATOR + fold(value));
    }
  };
  visit(fields, ".");
  const json = JSON.stringify(Object.fromEntries(terms));
  return pathsLength <= maxBytes && Buffer.byteLength(json) <= maxBytes ? json : undefined;
}
