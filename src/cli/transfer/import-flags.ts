import type { parseArgs } from "node:util";
import { ENTITY_NAME, ENTITY_NAME_RULE } from "../../rules/permissions.ts";
import { COLUMN_TYPES, type FileError, forShell, type ImportOptions } from "../../sheets/index.ts";
import { CliError } from "../errors.ts";

const text = { type: "string" } as const;
const repeated = { type: "string", multiple: true } as const;

/** For any command that reads a table. */
export const LAYOUT_FLAGS = {
  encoding: text,
  delimiter: text,
  quotes: text,
  "header-line": text,
  "skip-lines": text,
  field: repeated,
};

export const READING_FLAGS = {
  ...LAYOUT_FLAGS,
  key: text,
  "group-by": text,
  decimal: text,
  dates: text,
  type: repeated,
  "clear-empty": { type: "boolean" } as const,
  prune: { type: "boolean" } as const,
  "prune-up-to": text,
};

type Values = ReturnType<typeof parseArgs<{ options: typeof READING_FLAGS }>>["values"];

const FLAG_OF: Record<keyof ImportOptions, keyof Values> = {
  key: "key",
  groupBy: "group-by",
  encoding: "encoding",
  delimiter: "delimiter",
  quotes: "quotes",
  decimal: "decimal",
  dates: "dates",
  headerLine: "header-line",
  skipLines: "skip-lines",
  fields: "field",
  types: "type",
  clearEmpty: "clear-empty",
  prune: "prune",
  pruneUpTo: "prune-up-to",
};

export function readEntity(name: string | undefined, help: string): string {
  if (name === undefined) throw new CliError(`Name the entity with --entity.\n\n${help}`);
  if (!ENTITY_NAME.test(name)) throw new CliError(`--entity takes a name of ${ENTITY_NAME_RULE}.`);
  return name;
}

export function oneOf<const Choice extends string>(flag: string, value: string, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw new CliError(`--${flag} takes ${choices.map((choice) => `"${choice}"`).join(" or ")}, not "${value}".`);
}

export function wholeNumber(flag: string, value: string): number {
  if (/^\d{1,9}$/.test(value.trim())) return Number(value);
  throw new CliError(`--${flag} takes a whole number, not "${value}".`);
}

function pairs<Value>(flag: string, given: string[] = [], read: (value: string) => Value): Record<string, Value> {
  return Object.fromEntries(
    given.map((pair) => {
      const [, column, value = ""] = /^(.+)=([^=]+)$/s.exec(pair) ?? [];
      if (!column) throw new CliError(`--${flag} takes COLUMN=${flag.toUpperCase()}, not "${pair}".`);
      return [column, read(value)];
    }),
  );
}

export function readOptions(values: Values): ImportOptions {
  const { key, encoding, delimiter, quotes, decimal, dates, "header-line": header, "skip-lines": skipped } = values;
  const { prune, "prune-up-to": most } = values;
  if (most !== undefined && !prune) throw new CliError("--prune-up-to goes with --prune.");
  return {
    key,
    groupBy: values["group-by"],
    encoding,
    delimiter: delimiter === "tab" || delimiter === "\\t" ? "\t" : delimiter,
    quotes: quotes === undefined ? undefined : oneOf("quotes", quotes, ["double", "none"]),
    decimal: decimal === undefined ? undefined : oneOf("decimal", decimal, [".", ","]),
    dates: dates === undefined ? undefined : oneOf("dates", dates, ["dmy", "mdy"]),
    headerLine: header === undefined ? undefined : wholeNumber("header-line", header),
    skipLines: skipped === "none" ? [] : skipped?.split(",").map((line) => wholeNumber("skip-lines", line)),
    fields: pairs("field", values.field, String),
    types: pairs("type", values.type, (type) => oneOf("type", type, [...COLUMN_TYPES, "skip"])),
    clearEmpty: values["clear-empty"],
    prune,
    pruneUpTo: most === undefined ? undefined : wholeNumber("prune-up-to", most),
  };
}

/** The flags that would resolve the error, ready to paste. */
export function adviceOn({ option, choices }: FileError): string {
  if (!option) return "";
  const flag = `--${FLAG_OF[option]}`;
  if (option === "pruneUpTo") return ` If they are meant to go, add ${flag} ${choices[0]}`;
  if (choices.length === 0) return ` See ${flag}.`;
  return ` Use ${choices.map((choice) => `${flag} ${forShell(choice)}`).join(" or ")}`;
}
