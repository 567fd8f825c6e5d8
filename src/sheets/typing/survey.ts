import { instantOf } from "../../rules/order.ts";
import { type Column, shown } from "../plan.ts";
import { isBoolean, isJson, isYesOrNo, unguarded } from "./cells.ts";
import { readDate, readSerialDate } from "./dates.ts";
import { isCode, JSON_NUMBER, readNumber, splitUnit } from "./numbers.ts";

export interface Example {
  line: number;
  cell: string;
}

export const at = ({ line, cell }: Example): string => `line ${line} has ${shown(cell)}`;

/** Which of two conventions a column's cells allow. */
export class Readings<Way extends string> {
  /** The conventions that can read every cell that any convention can read. */
  ways: Way[];
  count = 0;
  /** The first cell that no remaining convention can read, and the first that they read differently. */
  misfit?: Example;
  doubt?: Example & { values: string[] };
  /** The first cell that may be stored in another spelling. */
  respelled?: Example;
  readonly #all: Way[];
  readonly #read: (cell: string, way: Way) => string | undefined;

  constructor(ways: Way[], read: (cell: string, way: Way) => string | undefined) {
    this.ways = this.#all = ways;
    this.#read = read;
  }

  add(example: Example, text = example.cell): void {
    const values = this.#all.map((way) => this.#read(text, way));
    const left = this.ways.filter((way) => values[this.#all.indexOf(way)]);
    if (left.length === 0) this.misfit ??= example;
    else [this.ways, this.count] = [left, this.count + 1];
    if (left.some((way) => values[this.#all.indexOf(way)] !== example.cell)) this.respelled ??= example;
    if (left.length > 1 && values[0] !== values[1]) this.doubt ??= { ...example, values: values as string[] };
  }
}

/** What a column's cells could be, gathered in constant memory. */
export class Survey {
  count = 0;
  first?: Example;
  /** Leading zeros, a long string of digits, or a guard. */
  code?: Example;
  /** Some cell is written as `="007"`. */
  hasFormula = false;
  /** Digits and commas alone, which may be a list. */
  list?: Example;
  /** A long number that a spreadsheet has shortened, as 4.00638E+12. */
  rounded?: Example;
  /** The first unit or currency, and the first cell with another. */
  unit?: Example & { name: string };
  otherUnit?: Example;
  /** What holds for every cell so far. */
  readonly all = {
    booleans: true,
    yesOrNo: true,
    nested: true,
    json: true,
    jsonNumbers: true,
    guarded: true,
    isoDates: true,
    shortDates: true,
    serials: true,
  };
  /** In a JSON file: the types that the values have. */
  readonly kinds = new Set<string>();
  readonly numbers: Readings<"." | ",">;
  readonly dates: Readings<"dmy" | "mdy">;

  constructor(decimal?: "." | ",", dates?: "dmy" | "mdy", takesShortYears = false) {
    this.numbers = new Readings(decimal ? [decimal] : [".", ","], readNumber);
    this.dates = new Readings(dates ? [dates] : ["dmy", "mdy"], (cell, way) => readDate(cell, way, takesShortYears));
  }

  /** Every cell is a number, with no unit but one currency. */
  get isAmount(): boolean {
    return !this.numbers.misfit && !this.otherUnit && (!this.unit || /\p{Sc}/u.test(this.unit.name));
  }

  add(given: string, line: number, isExport?: boolean): void {
    if (isExport && given === "null") {
      this.kinds.add("null");
      return;
    }
    // Shop exports put an apostrophe before anything that starts with a minus, so there it does not mark text.
    const isNegative = !isExport && given.startsWith("'-");
    const cell = given.slice(isNegative ? 1 : 0).trim();
    const example = { line, cell };
    const { all } = this;
    const hasGuard = !isNegative && unguarded(given, isExport) !== given;
    this.count++;
    this.hasFormula ||= hasGuard && given.startsWith("=");
    this.first ??= example;
    all.booleans &&= isBoolean(cell);
    all.yesOrNo &&= isYesOrNo(cell);
    all.nested &&= /^[[{]/.test(cell) && isJson(cell);
    all.guarded &&= hasGuard;
    all.json &&= hasGuard || isJson(given);
    all.jsonNumbers &&= JSON_NUMBER.test(given);
    all.serials &&= !!readSerialDate(cell);
    all.isoDates &&= !!instantOf(cell);
    all.shortDates &&= !cell.includes(".") && !!(readDate(cell, "dmy", true) ?? readDate(cell, "mdy", true));

    const { amount, unit } = splitUnit(cell);
    if (hasGuard || isCode(cell)) this.code ??= example;
    if (/^\d[.,]\d+E\+1\d$/.test(cell)) this.rounded ??= example;
    if (/^\d+(?:,\d+)+$/.test(cell)) this.list ??= example;
    if (unit) this.unit ??= { ...example, name: unit };
    if (unit && unit !== this.unit?.name) this.otherUnit ??= example;
    this.numbers.add(example, amount);
    this.dates.add(example);
  }
}

export interface Surveyed {
  column: Column;
  survey: Survey;
}
