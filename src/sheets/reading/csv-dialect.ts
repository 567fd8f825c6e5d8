import { FileError, type ImportOptions, shown } from "../plan.ts";
import { looksTyped } from "../typing/cells.ts";
import { readNumber } from "../typing/numbers.ts";
import { type Dialect, type Row, splitRows, withPlainLineEnds } from "./csv-rows.ts";

// Finds the table in a file from its first rows.

const DELIMITERS = ["\t", ";", ",", "|"];
const ROWS_LOOKED_AT = 100;
const EXPORTED_HEADER = /^id,(?:.*?,)??createdAt,updatedAt\r?\n/s;

const filled = (row?: Row) => row?.cells.filter(Boolean).length ?? 0;
const isWords = (row: Row) => !row.cells.some(looksTyped);

const firstRows = (head: string, dialect: Dialect): Row[] =>
  splitRows(head, dialect)
    .rows.map((row) => ({ ...row, cells: row.cells.map((cell) => cell.trim()) }))
    .filter((row) => filled(row) > 0 && !(row.line === 1 && /^sep=/i.test(row.cells[0] ?? "")))
    .slice(0, ROWS_LOOKED_AT);

/** Picks the delimiter that gives the most rows of equal width. */
function findDelimiter(head: string): string {
  const [best, second] = DELIMITERS.flatMap((delimiter) => {
    // A stray quote in TSV would hide the rows below it.
    const quotes = delimiter === "\t" && /^.*\t.*\n.*\t/.test(head) ? "none" : "double";
    const rows = firstRows(head, { delimiter, quotes });
    const widths = rows.flatMap(({ cells, hasBadQuote }) => (cells.length > 1 && !hasBadQuote ? cells.length : []));
    const isInFirstRow = (rows[0]?.cells.length ?? 0) > 1;
    return [...new Set(widths)]
      .map((width) => ({ delimiter, width, score: widths.filter((other) => other === width).length }))
      .filter(({ score }) => isInFirstRow || score > 1)
      .map((found) => ({ ...found, score: found.score + widths.length + Number(isInFirstRow) }));
  }).sort((a, b) => b.score - a.score || b.width - a.width);

  if (best && second?.score === best.score && second.width === best.width && best.delimiter !== "\t") {
    const choices = [best.delimiter, second.delimiter];
    throw new FileError(`Both ${choices.map(shown).join(" and ")} split the rows evenly.`, {
      option: "delimiter",
      choices,
    });
  }
  return best?.delimiter ?? ",";
}

function findHeader(rows: Row[]): Row | undefined {
  const most = Math.max(...rows.map(filled));
  const isAboveTable = (row: Row, index: number) => {
    const afterGap = rows.find((next, at) => at > index && next.line > (rows[at - 1]?.line ?? 0) + 1);
    if (filled(row) === most) return false;
    // A column of row numbers often has no name.
    if (filled(row) === most - 1 && row.cells.length === most && !row.cells[0]) return false;
    if (filled(row) === 1 || row.cells[0]?.endsWith(":")) return true;
    return filled(row) <= most / 2 || (index < 10 && !!afterGap && isWords(afterGap) && filled(afterGap) === most);
  };
  const header = rows.find((row, index) => !isAboveTable(row, index));
  if (!header) return undefined;

  const below = rows[rows.indexOf(header) + 1];
  const values = header.cells.filter((cell) => looksTyped(cell));
  // Years and sizes head columns too, but then the first column has a name.
  const areLabels =
    !looksTyped(header.cells[0] ?? "") && values.length > 1 && values.every((cell) => /^\d+$/.test(cell));
  if (values.length === 0 || areLabels) return header;
  throw new FileError(
    `this should be the header, but ${shown(values[0] ?? "")} looks like a value. Add a header, or say which line it is.`,
    {
      line: header.line,
      option: "headerLine",
      choices: [header, below ?? []].flat().map(({ line }) => String(line)),
    },
  );
}

/** Units, or a second row of names, would become a record and turn every column of numbers into text. */
function assertNoSecondHeader([second, ...data]: Row[], option: "headerLine" | "skipLines"): void {
  if (!second || data.length < 2 || !isWords(second)) return;
  const isNumeric = (at: number) =>
    data.every(({ cells }) => readNumber(cells[at] ?? "", ".") ?? readNumber(cells[at] ?? "", ","));
  const labels = second.cells.filter((cell, at) => cell && isNumeric(at));
  if (labels.length < (second.cells[0] ? 2 : 1)) return;
  const { line } = second;
  const problem = `${shown(labels[0] ?? "")} stands above numbers, so this looks like units or a second header. Skip the line, or make it the header line.`;
  throw new FileError(problem, {
    line,
    option,
    choices: option === "skipLines" ? [String(line), "none"] : [String(line)],
  });
}

export function delimiterOf(start: string, given?: string): string {
  const head = withPlainLineEnds(start);
  const delimiter = given ?? /^"?sep=(.)/i.exec(head)?.[1] ?? findDelimiter(head);
  if (delimiter.length !== 1 || /["\r\n]/.test(delimiter))
    throw new FileError("The delimiter must be one character, and not a quote.", { option: "delimiter" });
  return delimiter;
}

export function csvLayout(start: string, dialect: Dialect, options: ImportOptions, notes: string[]) {
  const { delimiter, quotes } = dialect;
  const { skipLines } = options;
  const rows = firstRows(withPlainLineEnds(start), dialect).filter(({ line }) => !skipLines?.includes(line));
  const exported = EXPORTED_HEADER.exec(start)?.[0];
  const isExport = delimiter === "," && !!exported && splitRows(exported, dialect).rows.length === 1;
  const headerLine = options.headerLine ?? (isExport ? 1 : findHeader(rows)?.line) ?? 1;
  if (isExport) notes.push("The header is that of an export, so names and values are taken as they stand.");
  else if (!skipLines) {
    const below = rows.filter(({ line }) => line > headerLine);
    assertNoSecondHeader(
      below,
      filled(below[0]) > filled(rows.find(({ line }) => line === headerLine)) ? "headerLine" : "skipLines",
    );
  }
  const [title] = rows;
  if (title && title.line < headerLine)
    notes.push(
      `The header is on line ${headerLine}. What stands above it, from ${shown(title.cells.find(Boolean) ?? "")} on, is left out.`,
    );
  return { delimiter, quotes, headerLine, skipLines, isExport };
}
