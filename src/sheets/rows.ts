import { looksTyped, readCell } from "./cells.ts";
import { csvRows, type Row } from "./csv-rows.ts";
import { textOf } from "./encoding.ts";
import { assertStorable, jsonRows } from "./json-rows.ts";
import { objectOf } from "./json-text.ts";
import { type Column, FileError, type Layout, type Source, shown } from "./plan.ts";

const TOTAL = /^(?:(?:grand |sub)?totals?|sum|summe|gesamt|totale|totaal|итого|合计|合計):?$/i;

/** No-break spaces and accents written apart look the same as the plain ones, but no filter would match them. */
const tidied = (cell: string) =>
  cell
    .trim()
    .replace(/(?<=\p{L})\u00a0(?=\p{L})/gu, " ")
    .normalize("NFC");

/** The header, and then every row that has something in it. */
export async function* tableRows(file: Source, layout: Layout): AsyncGenerator<Row> {
  const { encoding, delimiter = ",", headerLine = 1, skipLines, isExport } = layout;
  let width = 0;
  let last: Row | undefined;
  for await (const { line, cells: raw } of csvRows(textOf(file, encoding), delimiter, isExport, headerLine)) {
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
    last = { line, cells };
    yield last;
  }
  if (!last) throw new FileError("no header begins here.", { line: headerLine, option: "headerLine" });

  const [label = "", ...sums] = last.cells.filter(Boolean);
  if (
    !skipLines &&
    !isExport &&
    last.line > headerLine &&
    TOTAL.test(label) &&
    sums.length > 0 &&
    sums.every(looksTyped)
  ) {
    const { line } = last;
    const choices = [String(line), "none"];
    throw new FileError(`${shown(label)} looks like a row of totals, not a record.`, {
      line,
      option: "skipLines",
      choices,
    });
  }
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
}

/** The records as they will be sent. */
export async function* recordsOf(file: Source, layout: Layout, columns: Column[]): AsyncGenerator<FileRecord> {
  const record = (line: number, members: [string, string][]) => ({ line, members, text: objectOf(members) });
  if (layout.format === "csv") {
    for await (const { line, cells } of tableRows(file, layout)) {
      if (line === layout.headerLine) continue;
      const members = columns.flatMap((column, at): [string, string][] => {
        const cell = cells[at];
        return cell && column.type !== "skip" ? [[column.field, valueIn(cell, column, line, layout.isExport)]] : [];
      });
      if (members.length > 0) yield record(line, members);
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
      return json === '""' ? [] : [[field, valueIn(cellOf(json), column, line)]];
    });
    yield record(line, converted);
  }
}
