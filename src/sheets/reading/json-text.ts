import { JSON_STRING } from "../../rules/json-structure.ts";

// Takes valid JSON apart without parsing its values, so numbers keep every digit even where `JSON.rawJSON` is missing.

const STRING_OR_MARK = new RegExp(String.raw`${JSON_STRING}|[[\]{},]`, "g");
const LEADING_STRING = new RegExp(`^${JSON_STRING}`);
const SPACE = new RegExp(String.raw`(${JSON_STRING})|\s+`, "g");

/** Without the white space outside its strings. */
export const compact = (json: string): string => json.replace(SPACE, "$1");

/** The text of each element of an array, or of each `"name":value` of an object. */
export function partsOf(json: string): string[] {
  const parts: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of json.matchAll(STRING_OR_MARK)) {
    const isEnd = token === "]" || token === "}";
    if (depth === 1 && (isEnd || token === ",")) parts.push(json.slice(start, index).trim());
    if (token === "[" || token === "{") depth++;
    if (depth === 1 && !isEnd && !token.startsWith('"')) start = index + 1;
    if (isEnd) depth--;
  }
  return parts.filter(Boolean);
}

/** An object's members, each value as its text. */
export const membersOf = (json: string): [name: string, value: string][] =>
  partsOf(json).map((member) => {
    const [quoted = '""'] = member.match(LEADING_STRING) ?? [];
    return [JSON.parse(quoted), member.slice(member.indexOf(":", quoted.length) + 1).trim()];
  });

export const objectOf = (members: [name: string, value: string][]): string =>
  `{${members.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join(",")}}`;
