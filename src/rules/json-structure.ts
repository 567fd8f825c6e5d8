// What valid JSON must also satisfy to be stored. The gateway checks request bodies with it, and an import checks files.

export const MAX_NESTING = 32;

/** The pattern of a JSON string with its quotes. */
export const JSON_STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;

/** Strings, with the colon that makes one a name, and brackets. */
const STRUCTURE = new RegExp(String.raw`(${JSON_STRING})(\s*:)?|[[\]{}]`, "g");

/** The built-in method is quicker, but not every browser has it yet. */
const isWellFormed = (text: string & { isWellFormed?(): boolean }) => text.isWellFormed?.() ?? !/\p{Cs}/u.test(text);

export type StructureFault =
  { kind: "lone surrogate" } | { kind: "too deep" } | { kind: "repeated name"; name: string };

/** The first fault in a valid JSON text. A repeated name is one, because parsers disagree on which value counts. */
export function structureFault(json: string, maxLevels: number): StructureFault | undefined {
  const open: Set<string>[] = [];
  for (const [token, quoted, colon] of json.matchAll(STRUCTURE)) {
    if (quoted) {
      const string: string = quoted.includes("\\") ? JSON.parse(quoted) : quoted.slice(1, -1);
      if (!isWellFormed(string)) return { kind: "lone surrogate" };
      if (!colon) continue;
      if (open.at(-1)?.has(string)) return { kind: "repeated name", name: string };
      open.at(-1)?.add(string);
    } else if (token === "}" || token === "]") {
      open.pop();
    } else if (open.push(new Set()) > maxLevels) {
      return { kind: "too deep" };
    }
  }
  return undefined;
}
