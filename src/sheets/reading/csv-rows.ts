import Papa from "papaparse";
import { FileError, type Quotes } from "../plan.ts";
import { MAX_BATCH_BYTES } from "../transfer.ts";

export interface Row {
  /** The line on which the row begins. */
  line: number;
  cells: string[];
  hasBadQuote?: boolean;
}

export interface Dialect {
  delimiter: string;
  quotes?: Quotes;
  keepsLineEnds?: boolean;
}

export const withPlainLineEnds = (text: string): string => text.replace(/\r\n?/g, "\n");

/** In `a, "b, c"` the quotes are meant as quotes, but the parser knows them only at a cell's very start. */
function withoutSpaceBeforeQuotes(text: string, delimiter: string): string {
  if (!text.includes(`${delimiter} `)) return text;
  const edge = `[\\u{${delimiter.codePointAt(0)?.toString(16)}}\\n]`;
  return text.replace(new RegExp(`(?<=^|${edge}) *("[^"]*(?:""[^"]*)*(?:"(?=[ \\r]*(?:${edge}|$))|$))`, "gu"), "$1");
}

function splitUnquoted(text: string, delimiter: string, firstLine: number) {
  const rows = text.split("\n").map((line, at): Row => ({ line: firstLine + at, cells: line.split(delimiter) }));
  const last = rows.pop();
  return { rows, last, rest: text.slice(text.lastIndexOf("\n") + 1) };
}

/**
 * The complete rows in a text that starts at a row. The last row may continue in the next chunk, so it is returned
 * unparsed.
 */
export function splitRows(given: string, { delimiter, quotes }: Dialect, firstLine = 1) {
  if (quotes === "none") return splitUnquoted(given, delimiter, firstLine);
  const text = withoutSpaceBeforeQuotes(given, delimiter);
  const rows: Row[] = [];
  let [line, start, end] = [firstLine, 0, 0];
  // The parser drops a byte-order mark at the start, which would shift its count of characters.
  Papa.parse<string[]>(`\ufeff${text}`, {
    delimiter,
    newline: "\n",
    step({ data, errors, meta }) {
      rows.push({ line, cells: data, hasBadQuote: errors.length > 0 });
      [start, end] = [end, meta.cursor];
      for (let at = text.indexOf("\n", start); at >= 0 && at < end; at = text.indexOf("\n", at + 1)) line++;
    },
  });
  const last = rows.pop();
  return { rows, last, rest: text.slice(start) };
}

const BAD_QUOTE = 'a quoted cell does not end as it should. Close it with ", and write a quote inside it as "".';

export async function* csvRows(pieces: AsyncIterable<string>, dialect: Dialect, fromLine: number): AsyncGenerator<Row> {
  let [rest, line] = ["", 1];
  async function* ended() {
    for await (const piece of pieces) yield dialect.keepsLineEnds ? piece : withPlainLineEnds(piece);
    yield "\n";
  }
  for await (const piece of ended()) {
    const split = splitRows(rest + piece, dialect, line);
    for (const row of split.rows) {
      if (row.hasBadQuote) throw new FileError(BAD_QUOTE, row);
      if (row.line >= fromLine) yield row;
    }
    [rest, line] = [split.rest, split.last?.line ?? line];
    if (rest.length > 2 * MAX_BATCH_BYTES)
      throw new FileError("the row is over the limit of 1 MB, or a quote in it is never closed.", { line });
  }
  if (rest) throw new FileError(BAD_QUOTE, { line });
}
