import { isFieldName } from "../../rules/query/filters.ts";
import { FileError, type Layout, type Source, shown } from "../plan.ts";
import { fieldsOf } from "../reading/columns.ts";
import type { Row } from "../reading/csv-rows.ts";
import { noteOnJoinedRows } from "../reading/quoting.ts";
import { cellOf, objectRows, tableRows } from "../reading/rows.ts";
import { looksTyped } from "./cells.ts";
import type { Surveyed } from "./survey.ts";

const MAX_COLUMNS = 5000;
const TOTAL = /^(?:(?:grand |sub)?totals?|sum|summe|gesamt|totale|totaal|итого|合计|合計):?$/i;

export type NewColumn = (header: string, field: string) => Surveyed;

const tooManyColumns = (line: number) => new FileError(`the file has more than ${MAX_COLUMNS} columns.`, { line });

/** A user who has chosen lines to skip gets no error, but may have overlooked this line. */
function checkForTotals({ line, cells }: Row, { skipLines }: Layout, notes: string[]): void {
  const [label = "", ...sums] = cells.filter(Boolean);
  if (!TOTAL.test(label) || sums.length === 0 || !sums.every(looksTyped)) return;
  const problem = `${shown(label)} looks like a row of totals, not a record.`;
  if (!skipLines) throw new FileError(problem, { line, option: "skipLines", choices: [String(line), "none"] });
  if (skipLines.length > 0)
    notes.push(`On line ${line}, ${problem} If so, skip it too (--skip-lines ${[...skipLines, line]}).`);
}

async function surveyTable(file: Source, layout: Layout, newColumn: NewColumn, notes: string[]): Promise<Surveyed[]> {
  const { isExport, delimiter = "," } = layout;
  let columns: Surveyed[] | undefined;
  let last: Row | undefined;
  let joined: string | undefined;
  let [named, shortLine] = [0, 0];
  for await (const row of tableRows(file, layout)) {
    const { line, cells } = row;
    if (columns) {
      if (cells.length < named) shortLine ||= line;
      for (const [at, cell] of cells.entries()) if (cell) columns[at]?.survey.add(cell, line, isExport);
      if (!isExport) joined ??= noteOnJoinedRows(row, delimiter, columns.length);
      last = row;
      continue;
    }
    if (cells.length > MAX_COLUMNS) throw tooManyColumns(line);
    named = cells.findLastIndex(Boolean) + 1;
    columns = fieldsOf(cells, isExport, notes).map((field, at) => newColumn(cells[at] ?? "", field));
  }
  if (last && !isExport) checkForTotals(last, layout, notes);
  if (joined) notes.push(joined);
  if (shortLine)
    notes.push(`Line ${shortLine} has fewer cells than the header. Those missing at its end count as empty.`);
  const lastUsed = columns?.findLastIndex(({ column, survey }) => column.header || survey.count > 0) ?? -1;
  return columns?.slice(0, lastUsed + 1) ?? [];
}

const kindOf = (json: string) =>
  json === "null"
    ? json
    : /^"/.test(json)
      ? "text"
      : /^[tf]/.test(json)
        ? "boolean"
        : /^[[{]/.test(json)
          ? "json"
          : "number";

async function surveyObjects(file: Source, layout: Layout, newColumn: NewColumn, notes: string[]): Promise<Surveyed[]> {
  const columns = new Map<string, Surveyed>();
  for await (const { line, members } of objectRows(file, layout)) {
    for (const [name, json] of members) {
      const found = columns.get(name) ?? newColumn(name, name);
      if (columns.set(name, found).size > MAX_COLUMNS) throw tooManyColumns(line);
      found.survey.kinds.add(kindOf(json));
      if (/^"./.test(json) && json !== '""') found.survey.add(cellOf(json), line);
    }
  }
  const odd = [...columns.values()].find(({ column }) => !isFieldName(column.field));
  if (odd)
    notes.push(
      `JSON's names are kept, but a filter cannot name ${shown(odd.column.field)}. Rename it to filter by it.`,
    );
  return [...columns.values()];
}

/** The file's columns, each with what its cells could be. */
export const surveyFile = (file: Source, layout: Layout, newColumn: NewColumn, notes: string[]): Promise<Surveyed[]> =>
  (layout.format === "csv" ? surveyTable : surveyObjects)(file, layout, newColumn, notes);
