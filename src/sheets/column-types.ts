import { type Column, FileError, type Layout, shown } from "./plan.ts";
import type { Example, Readings, Survey } from "./survey.ts";

export interface Surveyed {
  column: Column;
  survey: Survey;
}

const at = ({ line, cell }: Example) => `line ${line} has ${shown(cell)}`;
const isCurrency = (unit: string) => /\p{Sc}/u.test(unit);

function typeOfCells({ column: { field }, survey }: Surveyed, isExport?: boolean): Column["type"] {
  const { all, numbers, dates, unit } = survey;
  if (survey.count === 0) return survey.kinds.has("null") ? "json" : "empty";
  if (field === "id" || all.guarded) return "text";
  if (field === "createdAt" || field === "updatedAt") return "date";
  if (all.booleans) return "boolean";
  if (isExport && all.json) return all.jsonNumbers ? "number" : "json";
  if (survey.code) return "text";
  if (!numbers.misfit && !survey.otherUnit && (!unit || isCurrency(unit.name))) return "number";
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

/** A column that allows both ways follows the others, if they agree. */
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

/** Gives each column its type, and its way of writing numbers or dates. */
export function settleTypes(all: Surveyed[], { format, delimiter, isExport }: Layout, notes: string[]): void {
  const isCsv = format === "csv";
  const free = all.filter(({ column }) => !column.isForced);
  for (const each of free) each.column.type = isCsv ? typeOfCells(each, isExport) : typeOfJson(each.survey);
  for (const each of free) notes.push(...[noteOn(each, isCsv) ?? []].flat());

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
    // Among numbers with points, "38,40" is rather a list.
    if (column.decimal === "," && delimiter === "," && marks.includes(".") && !column.isForced) {
      Object.assign(column, { type: "text", decimal: undefined });
      notes.push(`${column.field} is text, since it has commas where other columns have decimal points.`);
    }
  }
  const dates = converted("date");
  const orders = settle(
    dates.map(({ column, survey }) => ({ field: column.field, readings: survey.dates })),
    "dates",
    notes,
  );
  for (const [index, { column }] of dates.entries()) column.dates = orders[index];
}
