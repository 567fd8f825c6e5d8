import { OWN_FIELDS } from "../../rules/values.ts";
import { type Column, FileError, type Layout, type Source, shown } from "../plan.ts";
import { readCell } from "../typing/cells.ts";
import { csvRows, type Row } from "./csv-rows.ts";
import { textOf } from "./encoding.ts";
import { assertStorable, jsonRows } from "./json-rows.ts";
import { objectOf } from "./json-text.ts";

/** No-break spaces and accents written apart look the same as the plain ones, but no filter would match them. */
function tidied(cell: string): string {
  const text = cell.trim();
  if (text === '=""') return "";
  return /[^ -~]/.test(text) ? text.replace(/(?<=\p{L})\u00a0(?=\p{L})/gu, " ").normalize("NFC") : text;
}

/** The header, and then every row that has something in it. */
export async function* tableRows(file: Source, layout: Layout): AsyncGenerator<Row> {
  const { encoding, delimiter = ",", headerLine = 1, skipLines, isExport, quotes } = layout;
  let width = 0;
  const dialect = { delimiter, quotes, keepsLineEnds: isExport };
  for await (const { line, cells: raw } of csvRows(textOf(file, encoding), dialect, headerLine)) {
    const cells = raw.map((cell, at) => (isExport && at < raw.length - 1 ? cell : tidied(cell)));
    if (skipLines?.includes(line) || !cells.some(Boolean)) continue;
    if (!width && line !== headerLine) break;
    width ||= cells.length;
    const extra = cells.slice(width).find(Boolean);
    if (extra) {
      const problem = `${shown(extra)} stands beyond the header's ${width} columns. Put a cell that holds ${shown(delimiter)} in quotes.`;
      throw new FileError(problem, { line });
    }
    if (cells[0]?.startsWith("```") && !cells[1] && width > 1)
      throw new FileError("``` is a code fence: remove it.", { line });
    yield { line, cells };
  }
  if (!width) throw new FileError("no header begins here.", { line: headerLine, option: "headerLine" });
}

export const objectRows = (file: Source, { encoding, format, isWrapped }: Layout) =>
  jsonRows(textOf(file, encoding), format === "json", isWrapped);

/** A JSON value as the cell that it would be in a table. */
export const cellOf = (json: string): string => (json.startsWith('"') ? JSON.parse(json) : json);

function valueIn(cell: string, column: Column, line: number, isExport?: boolean): string {
  const value = readCell(cell, column, isExport);
  if (value === undefined) {
    const wanted = column.type === "json" ? "JSON" : `a ${column.type}`;
    throw new FileError(`${shown(cell)} in ${column.field} is not ${wanted}.`, { line });
  }
  if (column.type === "json") assertStorable(`[${value}]`, line);
  return value;
}

export interface FileRecord {
  line: number;
  members: [name: string, value: string][];
  text: string;
  /** The fields whose cells are empty, other than the store's own. */
  empty: string[];
  /** For a group: the fields in which a later row differs from an earlier one, each with that row's line. */
  disagreements?: Map<string, number>;
}

export const givenIn = ({ members }: FileRecord, field: string): string | undefined =>
  members.find(([name, json]) => name === field && json !== "null")?.[1];

/** A record for each row. */
export async function* recordsOf(file: Source, layout: Layout, columns: Column[]): AsyncGenerator<FileRecord> {
  const record = (line: number, cells: [string, string][]): FileRecord => {
    const members = cells.filter(([, json]) => json);
    const empty = cells.flatMap(([field, json]) => (json || OWN_FIELDS.includes(field) ? [] : field));
    return { line, members, text: objectOf(members), empty };
  };
  if (layout.format === "csv") {
    for await (const { line, cells } of tableRows(file, layout)) {
      if (line === layout.headerLine) continue;
      const members = columns.flatMap((column, at): [string, string][] => {
        const cell = cells[at];
        return column.type === "skip" ? [] : [[column.field, cell ? valueIn(cell, column, line, layout.isExport) : ""]];
      });
      if (members.some(([, json]) => json)) yield record(line, members);
    }
    return;
  }
  const byHeader = new Map(columns.map((column) => [column.header, column]));
  for await (const { line, members } of objectRows(file, layout)) {
    const converted = members.flatMap(([name, json]): [string, string][] => {
      const column = byHeader.get(name) ?? { header: name, field: name, type: "json" };
      const { field, type, isForced } = column;
      if (type === "skip") return [];
      if (!isForced || type === "json" || json === "null") return [[field, json]];
      if (type === "text") return [[field, JSON.stringify(cellOf(json))]];
      if (type === "number" && /^[-\d]/.test(json)) return [[field, json]];
      return [[field, json === '""' ? "" : valueIn(cellOf(json), column, line)]];
    });
    yield record(line, converted);
  }
}
