import { OWN_FIELDS } from "../../rules/values.ts";
import type { Entity } from "../entity.ts";
import { type Column, FileError, type Layout, shown, typeFlag } from "../plan.ts";
import { followEntity, keepSpelling, noteOnMismatch, storedTypeOf } from "./entity-types.ts";
import { readNumber } from "./numbers.ts";
import { at, type Readings, type Survey, type Surveyed } from "./survey.ts";

interface Context extends Layout {
  key: string;
  entity?: Entity;
  /** The decimal mark that the user chose. */
  decimal?: "." | ",";
}

function typeOfCells({ column: { field }, survey }: Surveyed, isExport?: boolean): Column["type"] {
  const { all, dates } = survey;
  if (survey.count === 0) return survey.kinds.has("null") ? "json" : "empty";
  if (field === "id" || all.guarded) return "text";
  if (field === "createdAt" || field === "updatedAt") return "date";
  if (all.booleans) return "boolean";
  if (isExport && all.json) return all.jsonNumbers ? "number" : "json";
  if (survey.code) return "text";
  if (survey.isAmount) return "number";
  return dates.misfit ? "text" : "date";
}

function typeOfJson({ kinds, all, count }: Survey): Column["type"] {
  const [kind = "json", other] = [...kinds].filter((kind) => kind !== "null");
  if (other) return "json";
  return kind === "text" && count > 0 && all.isoDates ? "date" : (kind as Column["type"]);
}

/** Why a column that looks like numbers or dates is not. */
function noteOn({ column: { field, type }, survey }: Surveyed, isCsv: boolean): string | undefined {
  const { first, numbers, dates, unit, all, count } = survey;
  if (!first || field === "id") return undefined;
  if (type === "json" && !isCsv) return `${field} has values of several types: ${at(first)}.`;
  if (type === "number" && survey.rounded)
    return `${field} may have lost digits in a spreadsheet: ${at(survey.rounded)}.`;
  if (type === "number" && unit) return `${field} is stored without its ${shown(unit.name)}.`;
  if (type === "number" && all.serials && /date|added|created|updated|_at$|_on$/.test(field))
    return `${field} may hold a spreadsheet's dates as counts of days: ${at(first)}. If so, set its type to date.`;
  if (type !== "text" || survey.code) return undefined;
  if (!numbers.misfit && !survey.otherUnit)
    return `${field} is text, since ${at(unit ?? first)}. To compare amounts, set its type to number.`;
  if (!dates.misfit || all.shortDates)
    return `${field} is text, since ${at(first)}. To compare dates, set its type to date.`;
  const [nearly, kind] = numbers.count >= dates.count ? [numbers, "numbers"] : [dates, "dates"];
  const misfit = nearly.misfit ?? survey.otherUnit;
  return misfit && nearly.count >= count / 2
    ? `${field} is text although it holds ${kind}, since ${at(misfit)}.`
    : undefined;
}

/** A column that can be read both ways follows the other columns, if they agree. */
function settle<Way extends string>(
  columns: { field: string; readings: Readings<Way> }[],
  option: "decimal" | "dates",
  notes: string[],
): (Way | undefined)[] {
  const sure = columns.filter(({ readings }) => readings.ways.length === 1);
  const [way, other] = new Set(sure.flatMap(({ readings }) => readings.ways));
  return columns.map(({ field, readings: { ways, doubt } }) => {
    if (ways.length === 1) return ways[0];
    if (!doubt) return undefined;
    if (!way || other) {
      const problem = `${shown(doubt.cell)} in ${field} can be ${doubt.values.join(" or ")}, and the file does not show which.`;
      throw new FileError(problem, { line: doubt.line, option, choices: ways });
    }
    notes.push(
      `In ${field}, ${at(doubt)}. It is read as ${doubt.values[ways.indexOf(way)]}, to agree with ${sure[0]?.field}.`,
    );
    return way;
  });
}

function chooseType(each: Surveyed, { format, isExport, key, entity }: Context, notes: string[]): void {
  const { column, survey } = each;
  const isCsv = format === "csv";
  column.type = isCsv ? typeOfCells(each, isExport) : typeOfJson(survey);
  const isKey = column.field === key;
  if (isCsv && !isExport && !OWN_FIELDS.includes(column.field)) {
    if (isKey && keepSpelling(each, entity, notes)) return;
    if (entity && followEntity(each, entity, notes) && column.type !== "number") return;
  }
  const mismatch = entity && !isKey ? noteOnMismatch(each, entity) : undefined;
  notes.push(...[mismatch, noteOn(each, isCsv)].filter((note) => note !== undefined));
}

/**
 * In a comma-separated file, "38,40" may well be a list of two sizes. If other numbers use a decimal point, it probably
 * is.
 */
function weighCommas({ column, survey: { list } }: Surveyed, hasPoints: boolean, context: Context, notes: string[]) {
  const { field, decimal } = column;
  if (context.delimiter !== "," || context.decimal || column.isForced) return;
  if (decimal === "," && hasPoints && storedTypeOf(column, context.entity) !== "number") {
    Object.assign(column, { type: "text", decimal: undefined });
    notes.push(`${field} is text, since it has commas where other columns have decimal points.`);
  } else if (list) {
    notes.push(
      `In ${field}, ${at(list)}, which is read as the number ${readNumber(list.cell, decimal ?? ".")}. If it is a list, set its type to text (${typeFlag(field, "text")}).`,
    );
  }
}

/** Gives each column its type, and its way of writing numbers or dates. */
export function settleTypes(all: Surveyed[], context: Context, notes: string[]): void {
  const { format, isExport } = context;
  const isCsv = format === "csv";
  for (const each of all) if (!each.column.isForced) chooseType(each, context, notes);

  const converted = (type: string) => all.filter(({ column }) => column.type === type && (isCsv || column.isForced));
  const numbers = converted("number").filter(({ survey }) => !(isExport && survey.all.jsonNumbers));
  const marks = settle(
    numbers.map(({ column, survey }) => ({ field: column.field, readings: survey.numbers })),
    "decimal",
    notes,
  );
  for (const [index, { column, survey }] of numbers.entries()) {
    column.decimal = marks[index];
    const { otherUnit, unit } = survey;
    if (otherUnit)
      throw new FileError(
        `${shown(otherUnit.cell)} in ${column.field} is in another unit than ${shown(unit?.cell ?? "")}.`,
        otherUnit,
      );
    weighCommas({ column, survey }, marks.includes("."), context, notes);
  }
  const dates = converted("date");
  const orders = settle(
    dates.map(({ column, survey }) => ({ field: column.field, readings: survey.dates })),
    "dates",
    notes,
  );
  for (const [index, { column }] of dates.entries()) column.dates = orders[index];
}
