import type { Entity } from "../entity.ts";
import { type Column, type ColumnType, FileError, shown, typeFlag } from "../plan.ts";
import { at, type Survey, type Surveyed } from "./survey.ts";

// A column's cells suggest a type. Two things override that: the field's type in the entity, and keeping a key's
// spelling.

/** Whether the cells can be read as a type that `/fields` names, with nothing lost. */
function fits({ all, numbers, dates, code, isAmount }: Survey, stored: string): boolean {
  switch (stored) {
    case "text":
      return true;
    case "number":
      return isAmount && !(code && numbers.respelled);
    case "boolean":
      return all.yesOrNo;
    case "date":
      return !dates.misfit || all.serials;
    case "array":
    case "object":
      return all.nested;
    default:
      return false;
  }
}

/** The type of a column that holds what the entity has in this field, if that is of one type. */
export function storedTypeOf({ field }: Column, entity?: Entity): ColumnType | undefined {
  const stored = entity?.types.get(field);
  if (stored === "array" || stored === "object") return "json";
  return stored === "text" || stored === "number" || stored === "boolean" || stored === "date" ? stored : undefined;
}

/** Gives a table's column the entity's type, where its cells fit. Says whether it now has that type. */
export function followEntity({ column, survey }: Surveyed, entity: Entity, notes: string[]): boolean {
  const { field, type } = column;
  const stored = storedTypeOf(column, entity);
  if (!stored || type === stored) return type === stored;
  if (survey.count === 0 || !fits(survey, entity.types.get(field) ?? "")) return false;
  column.type = stored;
  if (!(stored === "text" && survey.all.isoDates))
    notes.push(
      `${field} is read as ${stored}, which is its type in ${entity.name}. To read it as ${type}, set its type (${typeFlag(field, type)}).`,
    );
  return true;
}

export function noteOnMismatch({ column, survey }: Surveyed, entity: Entity): string | undefined {
  const { field, type } = column;
  const stored = storedTypeOf(column, entity);
  if (!stored || stored === type || type === "empty" || type === "json" || (stored === "text" && type === "date"))
    return undefined;
  const misfit = { number: survey.numbers.misfit ?? survey.code, date: survey.dates.misfit }[stored as string];
  return `${field} is ${stored} in ${entity.name}, but ${type} in this file${misfit ? `, since ${at(misfit)}` : ""}.`;
}

/**
 * Makes a key text if any other type would respell it, since the next file, with one odd cell, would not find it again.
 * Dates are the exception where the entity has dates. Says whether it changed the type.
 */
export function keepSpelling({ column, survey }: Surveyed, entity: Entity | undefined, notes: string[]): boolean {
  const { field, type } = column;
  const { numbers, dates, first } = survey;
  const stored = storedTypeOf(column, entity);
  if (stored === "date" && dates.respelled && !fits(survey, stored)) {
    const problem = `the key ${field} is a date in ${entity?.name}, but ${shown(dates.misfit?.cell ?? "")} is none. Correct it. As text, ${shown(dates.respelled.cell)} would not find its stored record.`;
    throw new FileError(problem, { line: dates.misfit?.line, option: "types", choices: [`${field}=text`] });
  }
  const respelled = { number: numbers.respelled, date: dates.respelled, boolean: first }[type as string];
  if (!respelled || stored === "text" || (stored && stored !== "number" && fits(survey, stored))) return false;
  column.type = "text";
  notes.push(
    `The key ${field} is text, to keep its spelling: ${at(respelled)}. If it is meant as a ${type}, set its type (${typeFlag(field, type)}).`,
  );
  return true;
}
