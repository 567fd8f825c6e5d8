import { type ExactNumber, isNumber, type Scalar } from "./values.ts";

// How values compare, for the gateway's checks and for the stores alike.

const DECIMAL = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i;
const MAX_EXPONENT = 499_999;

export const digitsOf = (number: number | ExactNumber): string =>
  typeof number === "number" ? String(number) : number.rawJSON;

/**
 * A sort key: text that sorts as the numbers do, and is the same for every spelling of a number. It holds the sign, the
 * exponent and the digits.
 */
export function numberKey(number: number | ExactNumber): string {
  const [, minus, whole = "", fraction = "", exponent = "0"] = DECIMAL.exec(digitsOf(number)) ?? [];
  const written = whole + fraction;
  const start = written.search(/[1-9]/);
  if (start < 0) return "1";
  let end = written.length;
  while (written[end - 1] === "0") end--;

  const digits = written.slice(start, end);
  const size = Math.max(-MAX_EXPONENT, Math.min(MAX_EXPONENT, Number(exponent) + whole.length - start));
  const place = (size: number) => String(MAX_EXPONENT + size).padStart(6, "0");
  if (!minus) return `2${place(size)}${digits}`;
  return `0${place(-size)}${digits.replace(/\d/g, (digit) => String(9 - Number(digit)))}~`;
}

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?(?:Z|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/;

/**
 * The instant in UTC to the nanosecond, as text that sorts; or nothing if this is no ISO time. No offset means UTC, and
 * a date alone its first moment.
 */
export function instantOf(text: string): string | undefined {
  const parts = ISO_TIME.exec(text);
  if (!parts) return undefined;
  const [, date, clock = "00:00", seconds = "00", fraction = "", sign, hours = "0", minutes = "0"] = parts;
  const local = `${date}T${clock}:${seconds}`;
  const time = Date.parse(`${local}Z`);
  // `Date` would take 30 February for a day in March.
  if (Number.isNaN(time) || !new Date(time).toISOString().startsWith(local)) return undefined;

  const offsetMs = (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -60_000 : 60_000);
  const utc = offsetMs === 0 ? local : new Date(time - offsetMs).toISOString();
  return /^\d/.test(utc) ? `${utc.slice(0, local.length)}.${fraction.padEnd(9, "0")}` : undefined;
}

/** Compares by code point, as databases order UTF-8. JavaScript's own order differs for characters beyond U+D7FF. */
export function compareText(a: string, b: string): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

/** Negative, zero or positive; or NaN, which fails every comparison, for values of different types. */
export function compare(stored: unknown, given: Scalar): number {
  if (stored === given) return 0;
  if (typeof stored === "number" && typeof given === "number") return stored - given;
  if (isNumber(stored) && isNumber(given)) return compareText(numberKey(stored), numberKey(given));
  if (typeof stored !== "string" || typeof given !== "string") return Number.NaN;
  const instant = instantOf(given);
  const storedInstant = instant && instantOf(stored);
  return instant && storedInstant ? compareText(storedInstant, instant) : compareText(stored, given);
}
