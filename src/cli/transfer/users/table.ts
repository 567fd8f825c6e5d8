import { holdsHash } from "../../../rules/password-hashes.ts";
import { FileError, type Layout, type Source } from "../../../sheets/index.ts";
import { cellOf, objectRows, tableRows } from "../../../sheets/reading/rows.ts";

/** A row of a table or an object of a JSON file, with every value as text. */
export interface NamedRow {
  line: number;
  cells: [column: string, text: string][];
}

/** How databases write a missing value. */
const NULLS = ["NULL", "null", "\\N"];

const named = (column: string, cell = ""): [string, string] => [column, NULLS.includes(cell) ? "" : cell];

export async function* namedRows(file: Source, layout: Layout): AsyncGenerator<NamedRow> {
  if (layout.format !== "csv") {
    for await (const { line, members } of objectRows(file, layout))
      yield { line, cells: members.map(([name, json]) => named(name, cellOf(json).trim())) };
    return;
  }
  let header: string[] | undefined;
  for await (const { line, cells } of tableRows(file, layout)) {
    if (header) yield { line, cells: header.map((name, at) => named(name, cells[at]?.trim())) };
    else if (cells.some(holdsHash)) throw new FileError("this should be the header: add one above it.", { line });
    else header = cells;
  }
}
