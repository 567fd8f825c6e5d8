import type { KeyIndex, SeenKeys } from "../rules/record-key.ts";

/** A file that can be read more than once, from its start each time. */
export interface Source {
  name: string;
  open(): AsyncIterable<Uint8Array>;
}

export const COLUMN_TYPES = ["text", "number", "boolean", "date", "json"] as const;
export type ColumnType = (typeof COLUMN_TYPES)[number];

/** Whether double quotes enclose cells, as in CSV, or are text like any other. */
export type Quotes = "double" | "none";

/** Whatever is left out is found from the file. */
export interface ImportOptions {
  /** The field by which a stored record is found and updated. By default `id`. */
  key?: string;
  /** Rows that share a value in this column make one record, and it is the key. */
  groupBy?: string;
  /** Such as `windows-1252`. */
  encoding?: string;
  delimiter?: string;
  quotes?: Quotes;
  decimal?: "." | ",";
  /** The order in 01/02/2024. */
  dates?: "dmy" | "mdy";
  /** Counted from 1. */
  headerLine?: number;
  /** Rows to leave out. Once this is set, even to none, no row is refused for holding units or totals. */
  skipLines?: number[];
  /** From a column's header or field to the field it should have. */
  fields?: Record<string, string>;
  /** From a column's header or field to its type. */
  types?: Record<string, ColumnType | "skip">;
  /** An empty cell sets the stored value to `null`, instead of leaving it. */
  clearEmpty?: boolean;
  /** Finds the stored records whose key the file lacks, to delete them after the import. */
  prune?: boolean;
  /** The most records to prune. Once this is set, no file is refused for looking incomplete. */
  pruneUpTo?: number;
}

export interface Column {
  header: string;
  field: string;
  /** `empty` if no row has a value; `json` also for a JSON file's field that is nested or of several types. */
  type: ColumnType | "empty" | "skip";
  decimal?: "." | ",";
  dates?: "dmy" | "mdy";
  /** The type was asked for. Only then is a JSON file's value converted. */
  isForced?: boolean;
}

/** A stored record that a row will update. */
export interface Match {
  /** As JSON text. */
  key: string;
  updatedAt?: string;
  /** Of the fields that an empty cell may clear, those that have a value. */
  filled: string[];
}

/**
 * Where a column's values go in a group. `other` goes with `variant`, but a row that adds an image may repeat it.
 * `rowImage` is an image that also belongs to its row's variant.
 */
export type Part = "product" | "variant" | "other" | "image" | "rowImage";

export interface Grouping {
  key: string;
  /** By field. */
  parts: Map<string, Part>;
  /** Those of `variants` and `images` for which the file has columns. */
  lists: string[];
  /** Each group's place in `sizes`, which has its number of rows. */
  places: SeenKeys;
  sizes: number[];
  rows: number;
}

/** How a file will be read. It is made only of a file that has no fault. */
export interface ImportPlan {
  format: "csv" | "json" | "jsonl";
  encoding: string;
  /** These are set for CSV. */
  delimiter?: string;
  quotes?: Quotes;
  headerLine?: number;
  skipLines?: number[];
  /** Written by `export`, so names, spaces and line ends are meant as they stand. */
  isExport?: boolean;
  /** For JSON: the list stands inside an object, as its only member. */
  isWrapped?: boolean;
  columns: Column[];
  count: number;
  key: string;
  /** Every record has a key, so importing the file again makes no second copy. */
  isRepeatable: boolean;
  /** What a person should know before the import, as sentences. One may name a flag, in brackets at its end. */
  notes: string[];
  /** The first records, as JSON text. */
  samples: string[];
  /** Set if the stored records had to be read. */
  matches?: KeyIndex<Match>;
  grouping?: Grouping;
  /** The records to prune: from each one's id to its state when it was counted. */
  stale?: Map<string, string>;
}

export type Layout = Pick<
  ImportPlan,
  "format" | "encoding" | "delimiter" | "quotes" | "headerLine" | "skipLines" | "isExport" | "isWrapped"
>;

/** A value as a message shows it: short, and on one line. */
export const shown = (text: string): string => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** The first three, and how many more there are. */
export function listed(items: string[], total = items.length): string {
  const first = items.slice(0, 3);
  return first.join(", ") + (total > first.length ? ` and ${total - first.length} more` : "");
}

/** A flag's value, fit to paste into a shell. */
export function forShell(value: string): string {
  if (/^[\p{L}\p{N}_=-]+$/u.test(value)) return value;
  return /["$`\\!]/.test(value) ? `'${value.replaceAll("'", "'\\''")}'` : `"${value}"`;
}

export const typeFlag = (field: string, type: string): string => `--type ${forShell(`${field}=${type}`)}`;

/** A note without its command-line flag, for use outside the command line. */
export const withoutFlag = (note: string): string => note.replace(/ \(--[^()]+\)\.$/, ".");

export interface ImportProgress {
  created: number;
  updated: number;
}

/** A fault in a file, or something in it that can be read in two ways. The message is fit to show. */
export class FileError extends Error {
  override readonly name = "FileError";
  readonly line?: number;
  /** The option that resolves the error, and values to offer for it. */
  readonly option?: keyof ImportOptions;
  readonly choices: string[];

  constructor(problem: string, about: { line?: number; option?: keyof ImportOptions; choices?: string[] } = {}) {
    super(about.line ? `Line ${about.line}: ${problem}` : problem);
    this.line = about.line;
    this.option = about.option;
    this.choices = about.choices ?? [];
  }
}

/** An import that stopped part of the way. The message says why, and what is stored. */
export class ImportStopped extends Error {
  override readonly name = "ImportStopped";
  readonly done: ImportProgress;
  /** How many records after those were sent without an answer. */
  readonly unsure: number;

  constructor(message: string, done: ImportProgress, unsure: number) {
    super(message);
    this.done = done;
    this.unsure = unsure;
  }
}

/** Pruning that stopped part of the way, after a whole import. The message says why, and how much is deleted. */
export class PruningStopped extends Error {
  override readonly name = "PruningStopped";
}
