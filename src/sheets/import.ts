import { isFieldName } from "../rules/query/filters.ts";
import type { Entity } from "./entity.ts";
import { matchFormerKeys, mayHaveFormerKeys } from "./former-keys.ts";
import { type Column, FileError, type ImportOptions, type ImportPlan, type Source, shown } from "./plan.ts";
import { noSuchColumn, Overrides } from "./reading/columns.ts";
import { findLayout } from "./reading/detect-format.ts";
import { type FileRecord, recordsOf } from "./reading/rows.ts";
import { RecordCheck } from "./record-check.ts";
import { settleTypes } from "./typing/column-types.ts";
import { Survey } from "./typing/survey.ts";
import { type NewColumn, surveyFile } from "./typing/survey-file.ts";
import { findMatches, needsMatches, notesOnUpdates } from "./updates.ts";

const SAMPLES = 5;
const NAMED_FIELDS = 3;

type Progress = (checked: number) => void;

function keyAmong(columns: Column[], { key: chosen, fields = {} }: ImportOptions): string {
  const wanted = chosen ?? "id";
  const kept = columns.filter(({ type }) => type !== "skip");
  const named = (name?: string) => kept.find(({ field }) => field === name);
  const column = named(wanted) ?? kept.find(({ header }) => header === wanted) ?? named(chosen && fields[chosen]);
  const key = column?.field ?? wanted;
  if (!column && key !== "id") throw noSuchColumn(wanted, kept, "key");
  if (!isFieldName(key) || key.includes("."))
    throw new FileError(`${shown(key)} cannot be the key: rename it, with letters, digits and _.`, {
      option: "fields",
    });
  return key;
}

async function checkAll(records: AsyncIterable<FileRecord>, check: RecordCheck, onProgress?: Progress) {
  const samples: string[] = [];
  const emptied = new Set<string>();
  let count = 0;
  for await (const record of records) {
    check.add(record);
    for (const field of record.empty) emptied.add(field);
    if (samples.length < SAMPLES) samples.push(record.text);
    if (++count % 1000 === 0) onProgress?.(count);
  }
  return { check, samples, count, emptied: [...emptied] };
}

function noteOnEmptyCells(fields: string[]): string {
  const more = fields.length > NAMED_FIELDS ? ` and ${fields.length - NAMED_FIELDS} more` : "";
  return `Empty cells in ${fields.slice(0, NAMED_FIELDS).join(", ")}${more} leave the stored values as they are, unless you have empty cells clear them (--clear-empty).`;
}

/** Reads and checks the whole file, against the entity if there is one, and writes nothing. Throws a `FileError`. */
export async function planImport(
  file: Source,
  options: ImportOptions = {},
  onProgress?: Progress,
  entity?: Entity,
): Promise<ImportPlan> {
  const notes: string[] = [];
  const layout = await findLayout(file, options, notes);
  const overrides = new Overrides(options);
  const newColumn: NewColumn = (header, field) => {
    const column = overrides.column(header, field);
    const expected = column.isForced ? column.type : entity?.types.get(column.field);
    const isDate = expected === "date" || /^(?:created|updated)At$/.test(column.field);
    return { column, survey: new Survey(options.decimal, options.dates, isDate) };
  };
  const surveyed = await surveyFile(file, layout, newColumn, notes);
  const columns = surveyed.map(({ column }) => column);
  overrides.assertApplied(columns);
  const wanted = keyAmong(columns, options);
  settleTypes(surveyed, { ...layout, key: wanted, entity, decimal: options.decimal }, notes);

  const records = () => recordsOf(file, layout, columns);
  const renaming = overrides.renamingOfId(columns);
  const checkBy = (key: string) => checkAll(records(), new RecordCheck(key, !!options.key, renaming), onProgress);
  // A renamed `id` column stays the key only if it can be one, since nobody asked for that.
  const { check, samples, count, emptied } = await checkBy(wanted).catch((error) => {
    if (options.key || !(error instanceof FileError && error.option === "key")) throw error;
    return checkBy("id");
  });
  const { key, everyHasKey, someHasKey } = check;

  if (count === 0) notes.push("The file has no records.");
  if (count === 1 && layout.format === "jsonl" && samples[0]?.includes(":[{"))
    notes.push("The file is one object, so it makes one record. To import a list inside it, save that list alone.");
  if (!options.key && key !== "id") notes.push(`The key is ${key}, which the file calls id.`);
  if (!everyHasKey) notes.push("There is no key, so importing the file again would add its records again.");

  const clearable = emptied.filter((field) => someHasKey && (!entity || entity.types.has(field)));
  if (clearable.length > 0 && !options.clearEmpty) notes.push(noteOnEmptyCells(clearable));
  const cleared = options.clearEmpty ? emptied : [];
  const plan: ImportPlan = { ...layout, columns, count, key, isRepeatable: everyHasKey, notes, samples };
  if (!entity || !someHasKey) return plan;

  const isTable = layout.format === "csv" && !layout.isExport;
  const keyColumn = surveyed.find((each) => isTable && each.column.field === key && mayHaveFormerKeys(each, entity));
  if (!keyColumn && !needsMatches(columns, key, entity, cleared)) return plan;
  plan.matches = await findMatches(entity, key, check, cleared);
  if (keyColumn) notes.push(...(await matchFormerKeys({ records, keyColumn, entity, check, cleared }, plan.matches)));
  notes.push(...(await notesOnUpdates(records(), plan)));
  return plan;
}
