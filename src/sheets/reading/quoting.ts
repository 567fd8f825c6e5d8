import { FileError, type Quotes, shown } from "../plan.ts";
import { csvRows, type Row } from "./csv-rows.ts";

// Spreadsheets quote the cells of a TSV file as they do in CSV, but most other programs write every cell as it stands.

const linesOf = ({ cells }: Row, delimiter: string) =>
  cells
    .join(delimiter)
    .split("\n")
    .filter((line) => line.trim());

/** Whether each of a row's several lines would be a whole row, were it not for the quotes. */
function hidesRows(row: Row, delimiter: string, width: number): boolean {
  const lines = linesOf(row, delimiter);
  return width > 1 && lines.length > 1 && lines.every((line) => line.split(delimiter).length === width);
}

/** One program wrote the whole file, so one quote that cannot be CSV quoting shows that the file does not use it. */
export async function quotesOfTsv(pieces: AsyncIterable<string>, notes: string[]): Promise<Quotes> {
  function none(line?: number): Quotes {
    notes.push(`The quote on line ${line} does not enclose a cell, so all quotes are read as part of the text.`);
    return "none";
  }
  let [width, hasQuotedLineEnd] = [0, false];
  try {
    for await (const row of csvRows(pieces, { delimiter: "\t" }, 1)) {
      if (hidesRows(row, "\t", width) && !hasQuotedLineEnd) return none(row.line);
      hasQuotedLineEnd ||= row.cells.some((cell) => cell.includes("\n") && !cell.includes("\t"));
      width = Math.max(width, row.cells.length);
    }
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    if (!hasQuotedLineEnd) return none(error.line);
  }
  return "double";
}

/** For a row that is valid as it is quoted, but may be several that two stray quotes have joined. */
export function noteOnJoinedRows(row: Row, delimiter: string, width: number): string | undefined {
  const cell = row.cells.find((cell) => cell.includes("\n") && cell.includes(delimiter));
  if (!cell || !(delimiter === "\t" || hidesRows(row, delimiter, width))) return undefined;
  return `On line ${row.line}, the quoted cell ${shown(cell)} spans lines that look like rows. If they are, read quotes as text (--quotes none).`;
}
