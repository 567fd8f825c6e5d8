import { kindOfHash } from "../../../rules/password-hashes.ts";
import { describeLayout, printable } from "../import-report.ts";
import type { Entry, Remark, UserFile } from "./read.ts";
import type { Outcome } from "./send.ts";

const LINES_SHOWN = 10;
const SAMPLES_SHOWN = 3;

const REMARKS: Record<Remark, string> = {
  shutOut: "Left out, as banned or deleted",
  noEmail: "Left out, for want of an email address",
  newId: "Given a new id, with the old one in metadata.importedId, as it is no UUID",
  noHash: "Without a password, so they sign in by a mailed code or a reset",
  badHash: "Without a password, as their hash cannot be used",
  unverified: "Not verified, so a first mailed code ends their old password (see --verified)",
  secondFactor: "Without their second factor, which they must set up again",
  noRole: "Without a custom role, so they get only the members' default permissions (see --role)",
};

export const users = (count: number): string => `${count.toLocaleString("en")} user${count === 1 ? "" : "s"}`;

/** For a text that may be a hash of any kind, or a piece of one. */
const hidden = (text: string) => (/\$|…|[./+A-Za-z\d]{20}/.test(text) ? "(hidden)" : text);

/** The readers' messages quote the file. A JSON parser's may quote any ten characters of it, so that part goes whole. */
export const withoutHashes = (message: string): string =>
  printable(message)
    .replace(/(is not valid JSON):.*/, "$1.")
    .replace(/"(?:[^"\\]|\\.)*"/g, hidden);

function noteOn(what: string, lines: number[]): string[] {
  if (lines.length === 0) return [];
  const shown = lines.slice(0, LINES_SHOWN).join(", ") + (lines.length > LINES_SHOWN ? " and more" : "");
  return [`Note: ${what}: ${users(lines.length)}, on line${lines.length === 1 ? "" : "s"} ${shown}.`];
}

export function describeFile(name: string, { layout, columns, entries, notes, remarks }: UserFile): string {
  const table = [...columns.meanings].map(([column, meaning]) => [meaning ? column : hidden(column), meaning]);
  const width = Math.min(45, Math.max(...table.slice(0, 1000).map(([column = ""]) => column.length)));
  return [
    `${name}: ${describeLayout(layout)}, ${users(entries.length)}`,
    "",
    ...table.map(([column = "", meaning = "(not imported)"]) => `  ${column.padEnd(width)}  ${meaning}`),
    "",
    ...notes.map((note) => `Note: ${withoutHashes(note)}`),
    ...[...remarks].flatMap(([remark, lines]) => noteOn(REMARKS[remark], lines)),
  ]
    .map(printable)
    .join("\n");
}

function describeUser({ user: { email, name, passwordHash = "", emailVerified } }: Entry): string {
  const facts = [
    email,
    hidden(name),
    kindOfHash(passwordHash) ?? "no password",
    emailVerified ? "verified" : "not verified",
  ];
  return printable(`  ${facts.join(", ")}`);
}

export const describeSamples = ({ entries }: UserFile): string =>
  ["It begins with:", ...entries.slice(0, SAMPLES_SHOWN).map(describeUser), ""].join("\n");

export const describeOutcome = (verb: string, { created, existing, otherIds }: Outcome): string =>
  [
    ...noteOn("Left as they are, since they have an account", existing),
    ...noteOn("With another id here than in the file", otherIds),
    `${verb} ${users(created)}, with ${existing.length.toLocaleString("en")} skipped.`,
  ].join("\n");
