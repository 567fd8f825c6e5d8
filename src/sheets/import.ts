import { isFieldName } from "../rules/query/filters.ts";
import type { Entity } from "./entity.ts";
import { matchFormerKeys, mayHaveFormerKeys } from "./former-keys.ts";
import { shopifyHandle } from "./grouping/parts.ts";
import { noteOnShopify, notesOnGroups, planGroups } from "./grouping/plan-groups.ts";
import { plannedRecords } from "./grouping/records.ts";
import { type Column, FileError, type ImportOptions, type ImportPlan, listed, type Source, shown } from "./plan.ts";
import { planPruning } from "./prune.ts";
import { noSuchColumn, Overrides } from "./reading/columns.ts";
import { findLayout } from "./reading/detect-format.ts";
import { type FileRecord, recordsOf } from "./reading/rows.ts";
import { RecordCheck } from "./record-check.ts";
import { assertFitsTable, checkIfTable } from "./table-import.ts";
import { settleTypes } from "./typing/column-types.ts";
import { Survey } from "./typing/survey.ts";
import { type NewColumn, surveyFile } from "./typing/survey-file.ts";
import { findMatches, needsMatches, notesOnUpdates } from "./updates.ts";

const SAMPLES = 5;

type Progress = (checked: number) => void;

function fieldChosenAs(option: "key" | "groupBy", columns: Column[], options: ImportOptions): string {
  const { [option]: chosen, fields = {} } = options;
  const wanted = chosen ?? "id";
  const kept = columns.filter(({ type }) => type !== "skip");
  const named = (name?: string) => kept.find(({ field }) => field === name);
  const column = named(wanted) ?? kept.find(({ header }) => header === wanted) ?? named(chosen && fields[chosen]);
  const key = column?.field ?? wanted;
  if (!column && (key !== "id" || option === "groupBy")) throw noSuchColumn(wanted, kept, option);
  if (!isFieldName(key) || key.includes("."))
    throw new FileError(`${shown(key)} cannot be the key: rename it, with letters, digits and _.`, {
      option: "fields",
    });
  return key;
}

function keyAmong(columns: Column[], options: ImportOptions): string {
  if (options.groupBy === undefined) return fieldChosenAs("key", columns, options);
  const key = fieldChosenAs("groupBy", columns, options);
  if (options.key && fieldChosenAs("key", columns, options) !== key)
    throw new FileError(`The rows are grouped by ${key}, so that is the key, and ${shown(options.key)} cannot be.`, {
      option: "key",
    });
  return key;
}

async function checkAll(records: AsyncIterable<FileRecord>, check: RecordCheck, onProgress?: Progress) {
  const samples: string[] = [];
  const emptied = new Set<string>();
  const disagreements = new Map<string, number>();
  let count = 0;
  for await (const record of records) {
    check.add(record);
    for (const field of record.empty) emptied.add(field);
    for (const [field, line] of record.disagreements ?? []) disagreements.set(field, disagreements.get(field) ?? line);
    if (samples.length < SAMPLES) samples.push(record.text);
    if (++count % 1000 === 0) onProgress?.(count);
  }
  return { check, samples, count, emptied: [...emptied], disagreements };
}

const noteOnEmptyCells = (fields: string[]) =>
  `Empty cells in ${listed(fields)} leave the stored values as they are, unless you have empty cells clear them (--clear-empty).`;

async function planWrites(
  file: Source,
  options: ImportOptions,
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

  const grouping = options.groupBy ? await planGroups(recordsOf(file, layout, columns), columns, wanted) : undefined;
  const records = () => plannedRecords(file, { ...layout, columns, grouping });
  const isKeyChosen = !!(options.key || grouping);
  const handle = grouping ? undefined : shopifyHandle(columns);
  const renaming = overrides.renamingOfId(columns);
  function checkBy(key: string) {
    const groupable = handle?.field === key ? handle.header : undefined;
    return checkAll(records(), new RecordCheck(key, isKeyChosen, renaming, groupable), onProgress);
  }
  // A renamed `id` column stays the key only if it can be one, since nobody asked for that.
  const { check, samples, count, emptied, disagreements } = await checkBy(wanted).catch((error) => {
    if (isKeyChosen || !(error instanceof FileError && error.option === "key")) throw error;
    return checkBy("id");
  });
  const { key, everyHasKey, someHasKey } = check;

  if (handle) notes.push(noteOnShopify(handle));
  if (grouping) notes.push(...notesOnGroups(grouping, disagreements, entity));
  if (count === 0) notes.push("The file has no records.");
  if (count === 1 && !grouping && layout.format === "jsonl" && samples[0]?.includes(":[{"))
    notes.push("The file is one object, so it makes one record. To import a list inside it, save that list alone.");
  if (!isKeyChosen && key !== "id") notes.push(`The key is ${key}, which the file calls id.`);
  if (!everyHasKey) notes.push("There is no key, so importing the file again would add its records again.");

  const clearable = emptied.filter((field) => someHasKey && (!entity || entity.types.has(field)));
  if (clearable.length > 0 && !options.clearEmpty) notes.push(noteOnEmptyCells(clearable));
  const cleared = options.clearEmpty ? emptied : [];
  const plan: ImportPlan = { ...layout, columns, count, key, isRepeatable: everyHasKey, notes, samples, grouping };
  if (!entity || !someHasKey) return plan;

  const isTable = layout.format === "csv" && !layout.isExport;
  const keyColumn = surveyed.find((each) => isTable && each.column.field === key && mayHaveFormerKeys(each, entity));
  if (!keyColumn && !needsMatches(columns, key, entity, cleared)) return plan;
  plan.matches = await findMatches(entity, key, check, cleared);
  if (keyColumn) notes.push(...(await matchFormerKeys({ records, keyColumn, entity, check, cleared }, plan.matches)));
  notes.push(...(await notesOnUpdates(records(), plan)));
  return plan;
}

/** Reads and checks the whole file, against the entity if there is one, and writes nothing. Throws a `FileError`. */
export async function planImport(
  file: Source,
  options: ImportOptions = {},
  onProgress?: Progress,
  entity?: Entity,
): Promise<ImportPlan> {
  const isMapped = entity && (await checkIfTable(entity, options));
  const plan = await planWrites(file, options, onProgress, entity);
  if (isMapped) assertFitsTable(plan, entity);
  if (options.prune) await planPruning(file, plan, options, entity);
  return plan;
}
