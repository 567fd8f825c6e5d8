import { isFieldName } from "../rules/query/filters.ts";
import { type Surveyed, settleTypes } from "./column-types.ts";
import { fieldsOf, noSuchColumn, Overrides } from "./columns.ts";
import { findLayout } from "./layout.ts";
import {
  type Column,
  FileError,
  type ImportOptions,
  type ImportPlan,
  type Layout,
  type Source,
  shown,
} from "./plan.ts";
import { RecordCheck } from "./record-check.ts";
import { cellOf, objectRows, recordsOf, tableRows } from "./rows.ts";
import { Survey } from "./survey.ts";

const SAMPLES = 5;
const MAX_COLUMNS = 5000;

type NewColumn = (header: string, field: string) => Surveyed;

const tooManyColumns = (line: number) => new FileError(`the file has more than ${MAX_COLUMNS} columns.`, { line });

async function surveyTable(file: Source, layout: Layout, newColumn: NewColumn, notes: string[]): Promise<Surveyed[]> {
  let columns: Surveyed[] | undefined;
  let [named, shortLine] = [0, 0];
  for await (const { line, cells } of tableRows(file, layout)) {
    if (columns) {
      if (cells.length < named) shortLine ||= line;
      for (const [at, cell] of cells.entries()) if (cell) columns[at]?.survey.add(cell, line, layout.isExport);
      continue;
    }
    if (cells.length > MAX_COLUMNS) throw tooManyColumns(line);
    named = cells.findLastIndex(Boolean) + 1;
    columns = fieldsOf(cells, layout.isExport, notes).map((field, at) => newColumn(cells[at] ?? "", field));
  }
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

function keyAmong(columns: Column[], wanted = "id"): string {
  const kept = columns.filter(({ type }) => type !== "skip");
  const column = kept.find(({ field }) => field === wanted) ?? kept.find(({ header }) => header === wanted);
  const key = column?.field ?? wanted;
  if (!column && key !== "id") throw noSuchColumn(wanted, kept, "key");
  if (!isFieldName(key) || key.includes("."))
    throw new FileError(`${shown(key)} cannot be the key: rename it, with letters, digits and _.`, {
      option: "fields",
    });
  return key;
}

/** Reads and checks the whole file, and writes nothing. Throws a `FileError`. */
export async function planImport(
  file: Source,
  options: ImportOptions = {},
  onProgress?: (checked: number) => void,
): Promise<ImportPlan> {
  const notes: string[] = [];
  const layout = await findLayout(file, options, notes);
  const overrides = new Overrides(options);
  const newColumn: NewColumn = (header, field) => {
    const column = overrides.column(header, field);
    const isDate = column.type === "date" || /^(?:created|updated)At$/.test(column.field);
    return { column, survey: new Survey(options.decimal, options.dates, isDate) };
  };
  const surveyed = await (layout.format === "csv" ? surveyTable : surveyObjects)(file, layout, newColumn, notes);
  const columns = surveyed.map(({ column }) => column);
  overrides.assertApplied(columns);
  settleTypes(surveyed, layout, notes);

  const key = keyAmong(columns, options.key);
  const check = new RecordCheck(key);
  const samples: string[] = [];
  let count = 0;
  for await (const record of recordsOf(file, layout, columns)) {
    check.add(record);
    if (samples.length < SAMPLES) samples.push(record.text);
    if (++count % 1000 === 0) onProgress?.(count);
  }
  if (count === 0) notes.push("The file has no records.");
  if (count === 1 && layout.format === "jsonl" && samples[0]?.includes(":[{"))
    notes.push("The file is one object, so it makes one record. To import a list inside it, save that list alone.");
  if (!check.everyHasKey) notes.push("There is no key, so importing the file again would add its records again.");
  return { ...layout, columns, count, key, isRepeatable: check.everyHasKey, notes, samples };
}
