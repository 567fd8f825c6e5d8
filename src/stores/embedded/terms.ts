import { isObject, type JsonObject, leavesOf } from "../../rules/values.ts";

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

/** Everything that lies under one path is visited together, so each path is built once however often it recurs. */
function* collect(values: unknown[], path: string): Generator<[path: string, text: string]> {
  const leaves = leavesOf(values);
  const strings = leaves.filter((leaf) => typeof leaf === "string");
  if (strings.length > 0) yield [path, fold(strings.join(SEPARATOR))];
  for (const [name, members] of Map.groupBy(leaves.filter(isObject).flatMap(Object.entries), ([name]) => name)) {
    yield* collect(
      members.map(([, child]) => child),
      path + step(name),
    );
  }
}

/** The terms as JSON, or nothing if they pass `maxBytes`: a long name above many fields is repeated in each path. */
export function termsOf(fields: JsonObject, maxBytes: number): string | undefined {
  const terms = [...collect([fields], ".")];
  if (terms.reduce((length, [path]) => length + path.length, 0) > maxBytes) return undefined;
  const json = JSON.stringify(Object.fromEntries(terms));
  return Buffer.byteLength(json) <= maxBytes ? json : undefined;
}
