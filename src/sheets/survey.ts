import { instantOf } from "../rules/order.ts";
import { isBoolean, isGuarded, isJson } from "./cells.ts";
import { readDate, readSerialDate } from "./dates.ts";
import { isCode, JSON_NUMBER, readNumber, splitUnit } from "./numbers.ts";

export interface Example {
  line: number;
  cell: string;
}

/** Which of two conventions a column's cells allow. */
export class Readings<Way extends string> {
  /** The ways that read every cell that some way reads. */
  ways: Way[];
  count = 0;
  /** The first cell that no remaining way reads, and the first that the ways read differently. */
  misfit?: Example;
  doubt?: Example & { values: string[] };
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
    if (left.length > 1 && values[0] !== values[1]) this.doubt ??= { ...example, values: values as string[] };
  }
}

/** What a column's cells could be, gathered in constant memory. */
export class Survey {
  count = 0;
  first?: Example;
  /** Leading zeros, a long string of digits, or a guard. */
  code?: Example;
  /** A long number that a spreadsheet has shortened, as 4.00638E+12. */
  rounded?: Example;
  /** The first unit or currency, and the first cell with another. */
  unit?: Example & { name: string };
  otherUnit?: Example;
  /** What holds for every cell so far. */
  readonly all = {
    booleans: true,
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

  add(given: string, line: number, isExport?: boolean): void {
    if (isExport && given === "null") {
      this.kinds.add("null");
      return;
    }
    const cell = given.trim();
    const example = { line, cell };
    const { all } = this;
    const hasGuard = isGuarded(given, isExport);
    this.count++;
    this.first ??= example;
    all.booleans &&= isBoolean(cell);
    all.guarded &&= hasGuard;
    all.json &&= hasGuard || isJson(given);
    all.jsonNumbers &&= JSON_NUMBER.test(given);
    all.serials &&= !!readSerialDate(cell);
    all.isoDates &&= !!instantOf(cell);
    all.shortDates &&= !cell.includes(".") && !!(readDate(cell, "dmy", true) ?? readDate(cell, "mdy", true));

    const { amount, unit } = splitUnit(cell);
    if (hasGuard || isCode(cell)) this.code ??= example;
    if (/^\d[.,]\d+E\+1\d$/.test(cell)) this.rounded ??= example;
    if (unit) this.unit ??= { ...example, name: unit };
    if (unit && unit !== this.unit?.name) this.otherUnit ??= example;
    this.numbers.add(example, amount);
    this.dates.add(example);
  }
}
