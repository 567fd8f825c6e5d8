// The TOML parser keeps no positions, so the line of a mistake is looked up in the text.

import { CliError } from "../errors.ts";

/** A setting of an entry, and the name within its value if that is a list or a table. */
export type Place = [setting?: string, name?: string];

export type Refuse = (place: Place, message: string) => never;

const ENTRY_HEADER = /^\s*\[\[\s*["']?entity["']?\s*\]\]/;

/** A string is matched whole, so that a # inside it starts no comment. */
const withoutComment = (line: string) =>
  line.replace(/"(?:\\.|[^"\\])*"|'[^']*'|#.*/g, (token) => (token.startsWith("#") ? "" : token));

const keyOf = (line: string) => /^\s*(?:\[+\s*(?:entity\.)?)?["']?([^"'=.\]\s]+)["']?\s*[=.\]]/.exec(line)?.[1];

const mentions = (line: string, name: string) =>
  line.includes(JSON.stringify(name)) || line.includes(`'${name}'`) || keyOf(line) === name;

export function refuseLine(line: number, message: string): never {
  throw new CliError(`line ${line}: ${message}`);
}

/** Refuses at the nearest line that can be found. Without `entry`, the setting is outside the entries. */
export function refuserFor(text: string, entry?: number): Refuse {
  return ([setting, name], message) => {
    const lines = text.split("\n").map(withoutComment);
    const headers = lines.flatMap((line, index) => (ENTRY_HEADER.test(line) ? [index] : []));
    const [start = 0, end = lines.length] = entry === undefined ? [] : headers.slice(entry, entry + 2);
    const firstFrom = (from: number, holds: (line: string) => boolean) => {
      const found = lines.slice(from, end).findIndex(holds);
      return from + Math.max(found, 0);
    };
    const ofSetting = setting ? firstFrom(start, (line) => keyOf(line) === setting) : start;
    return refuseLine(1 + (name ? firstFrom(ofSetting, (line) => mentions(line, name)) : ofSetting), message);
  };
}
