import Papa from "papaparse";
import type { Client } from "../client/index.ts";
import { instantOf } from "../rules/order.ts";
import { isFieldName } from "../rules/query/filters.ts";
import { FileError } from "./plan.ts";
import { membersOf } from "./reading/json-text.ts";
import { exportedPages } from "./transfer.ts";
import { FORMULA, isJson, looksTyped } from "./typing/cells.ts";
import { isCode, splitUnit } from "./typing/numbers.ts";

type Pages = () => AsyncIterable<string[]>;

const DATES = ["createdAt", "updatedAt"];

/** Text that a spreadsheet would run, or that an import would take for something else. */
function needsGuard(text: string): boolean {
  if (text === "" || text.startsWith("'") || FORMULA.test(text) || isJson(text)) return true;
  const cell = text.trim();
  if (instantOf(text) || isCode(cell)) return false;
  return looksTyped(cell) || (/\p{Sc}/u.test(cell) && looksTyped(splitUnit(cell).amount));
}

/** In a column that also has other types, the leading apostrophe is what marks a cell as text. */
function cellOf(json: string | undefined, field: string, isMixed: boolean): string {
  if (!json?.startsWith('"')) return json ?? "";
  const text: string = JSON.parse(json);
  if (field === "id" && /^\d+$/.test(text) && !isCode(text)) return text;
  return isMixed || needsGuard(text) ? `'${text}` : text;
}

const isOtherThanText = (json: string) => !json.startsWith('"') && json !== "null";

// A spreadsheet that splits at semicolons or tabs must not find a formula's start inside a cell.
const linesOf = (rows: string[][]) => `${Papa.unparse(rows, { quotes: (cell: string) => /[;\t]/.test(cell) })}\r\n`;

/** Reads the records twice, since the header must name every field that any of them has. */
async function* csvText(pages: Pages, counted: Pages): AsyncGenerator<string> {
  const hasOtherValues = new Map<string, boolean>();
  let isAscii = true;
  for await (const page of pages()) {
    for (const record of page) {
      isAscii &&= !/[^ -~]/.test(record);
      for (const [name, json] of membersOf(record))
        hasOtherValues.set(name, hasOtherValues.get(name) || isOtherThanText(json));
    }
  }
  const fields = [
    "id",
    ...[...hasOtherValues.keys()].filter((name) => name !== "id" && !DATES.includes(name)),
    ...DATES,
  ];
  // Without the byte-order mark, Excel reads UTF-8 as a Windows code page.
  yield (isAscii ? "" : "\ufeff") + linesOf([fields.map((name) => (isFieldName(name) ? name : `'${name}`))]);

  const rowOf = (record: string) => {
    const members = new Map(membersOf(record));
    for (const [name, json] of members) {
      if (!hasOtherValues.has(name) || (isOtherThanText(json) && !hasOtherValues.get(name)))
        throw new FileError(
          `The field ${JSON.stringify(name)} changed during the export, which is incomplete. Export again.`,
        );
    }
    return fields.map((field) => cellOf(members.get(field), field, !!hasOtherValues.get(field)));
  };
  for await (const page of counted()) if (page.length > 0) yield linesOf(page.map(rowOf));
}

/** The file's text, piece by piece. */
export async function* exportText(
  gateway: Client,
  entity: string,
  format: "jsonl" | "csv",
  onProgress?: (exported: number) => void,
): AsyncGenerator<string> {
  const pages = () => exportedPages(gateway, { area: "entities", name: entity });
  async function* counted() {
    let count = 0;
    for await (const page of pages()) {
      yield page;
      count += page.length;
      onProgress?.(count);
    }
  }
  if (format === "csv") return yield* csvText(pages, counted);
  // An outside store may indent its answer. A line end in JSON is never inside a string.
  for await (const page of counted()) yield page.map((record) => `${record.replace(/[\r\n]\s*/g, "")}\n`).join("");
}
