import type { Column } from "../plan.ts";
import { readDate, readSerialDate } from "./dates.ts";
import { JSON_NUMBER, readNumber, splitUnit } from "./numbers.ts";

// A spreadsheet keeps a cell as text if it starts with an apostrophe, called the guard here. Export writes it, and
// import removes it.

export const FORMULA = /^(?:\s*[=+\-@＝＋－＠]|[\t\r\n])/;

export const isBoolean = (cell: string): boolean => /^(?:true|false)$/i.test(cell);

export const looksTyped = (cell: string): boolean =>
  isBoolean(cell) ||
  !!(readNumber(cell, ".") ?? readNumber(cell, ",") ?? readDate(cell, "dmy") ?? readDate(cell, "mdy"));

export function isJson(cell: string): boolean {
  if (!/^[[{]/.test(cell)) return JSON_NUMBER.test(cell) || /^(?:true|false|null)$/.test(cell);
  try {
    return !!JSON.parse(cell);
  } catch {
    return false;
  }
}

/** A formula that only gives text, by which programs keep a spreadsheet from dropping a code's zeros. */
const TEXT_FORMULA = /^="([^"]*(?:""[^"]*)*)"$/;

/** The cell without its guard. In other files than an export, 'Tis and '90s keep their apostrophe. */
export function unguarded(cell: string, isExport?: boolean): string {
  if (cell.startsWith("'"))
    return isExport || FORMULA.test(cell.slice(1)) || /^'\d{3,}$/.test(cell) ? cell.slice(1) : cell;
  return isExport ? cell : (TEXT_FORMULA.exec(cell)?.[1]?.replaceAll('""', '"') ?? cell);
}

const BOOLEANS = new Map<string, string>([
  ...["true", "yes", "y", "1"].map((word) => [word, "true"] as const),
  ...["false", "no", "n", "0"].map((word) => [word, "false"] as const),
]);

export const isYesOrNo = (cell: string): boolean => BOOLEANS.has(cell.toLowerCase());

/** The cell's value as JSON text; or nothing if it is not of the column's type. */
export function readCell(
  cell: string,
  { type, decimal = ".", dates = "dmy" }: Column,
  isExport?: boolean,
): string | undefined {
  if (isExport && cell === "null") return cell;
  const text = unguarded(cell, isExport);
  switch (type) {
    case "number":
      return isExport && decimal === "." && JSON_NUMBER.test(text)
        ? text
        : readNumber(splitUnit(text.trim()).amount, decimal);
    case "boolean":
      return BOOLEANS.get(text.trim().toLowerCase());
    case "date": {
      const date = readDate(text.trim(), dates, true) ?? readSerialDate(text);
      return date && JSON.stringify(date);
    }
    case "json":
      return text !== cell ? JSON.stringify(text) : isJson(cell) ? cell : undefined;
    default:
      return JSON.stringify(text);
  }
}
