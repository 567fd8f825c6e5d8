import { instantOf } from "../../rules/order.ts";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const DAY_AND_TIME = /^(.+?)(?:,?[ T](\d\d?):(\d\d)(:\d\d(?:\.\d+)?)?\s?([ap]m)?\s?(Z|UTC|[+-]\d\d:?\d\d)?)?$/i;
const PARTS = /^(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d\d?|[a-z]{3,9})(?:\2|,) ?(\d{1,4})$/i;

const two = (part: number | string) => String(part).padStart(2, "0");
const monthOf = (part: string) => Number(part) || MONTHS.findIndex((name) => name.startsWith(part.toLowerCase())) + 1;

/**
 * Without `takesShortYears`, 1.2.10 is taken for a version number. With it, 00 to 29 are in this century, as in Excel.
 */
function dayOf(text: string, order: "dmy" | "mdy", takesShortYears: boolean): string | undefined {
  const [, first, separator, second = "", third = ""] = PARTS.exec(text) ?? [];
  if (!first) return undefined;
  if (/^\d{4}$/.test(first)) return `${first}-${two(monthOf(second))}-${two(third)}`;

  const year = third.length === 2 && takesShortYears ? (third < "30" ? "20" : "19") + third : third;
  // Nobody writes the month first with dots.
  const isDayFirst = /\D/.test(second) || (!/\D/.test(first) && (order === "dmy" || separator === "."));
  const [day, month] = isDayFirst ? [first, second] : [second, first];
  return `${year}-${two(monthOf(month))}-${two(day)}`;
}

/** The date in ISO 8601, with its time if it has one; or nothing if the cell is none in this order. */
export function readDate(cell: string, order: "dmy" | "mdy", takesShortYears = false): string | undefined {
  if (cell.length < 6 || cell.length > 40 || !/\d\d/.test(cell)) return undefined;
  if (instantOf(cell)) return cell;
  const [, date = "", hour, minute, seconds = ":00", half, zone = ""] = DAY_AND_TIME.exec(cell) ?? [];
  const day = dayOf(date, order, takesShortYears);
  if (!day) return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const iso = hour ? `${day}T${two(hours)}:${minute}${seconds}${zone.replace(/utc|z/i, "Z")}` : day;
  return instantOf(iso) && iso;
}

/** A spreadsheet's count of days, which it saves where a cell has lost its format. */
export const readSerialDate = (cell: string): string | undefined =>
  /^[1-6]\d{4}$/.test(cell) ? new Date(Date.UTC(1899, 11, 30 + Number(cell))).toISOString().slice(0, 10) : undefined;
