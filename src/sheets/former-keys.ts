import { KeyIndex } from "../rules/record-key.ts";
import { distinct, OWN_FIELDS } from "../rules/values.ts";
import type { Entity } from "./entity.ts";
import { FileError, type Match, shown } from "./plan.ts";
import { cellOf, type FileRecord, givenIn } from "./reading/rows.ts";
import type { RecordCheck } from "./record-check.ts";
import { isBoolean } from "./typing/cells.ts";
import { readDate } from "./typing/dates.ts";
import { isCode, readNumber, splitUnit } from "./typing/numbers.ts";
import type { Surveyed } from "./typing/survey.ts";
import { asMatch } from "./updates.ts";

// A key keeps its spelling, but an earlier import may have stored it differently: 1.50 as 1.5, or 007 still as ="007".
// A stored 1.5 may equally be a different key, so it is matched to the row only if their other values agree.

type Stored = Map<string, string>;

interface Import {
  records(): AsyncIterable<FileRecord>;
  keyColumn: Surveyed;
  entity: Entity;
  check: RecordCheck;
  cleared: string[];
}

/** As JSON text, what the cell is in a column of numbers, booleans or dates. */
function readingsOf(cell: string): string[] {
  if (isBoolean(cell)) return [cell.toLowerCase()];
  const { amount, unit } = splitUnit(cell);
  const isAmount = !isCode(cell) && (!unit || /\p{Sc}/u.test(unit));
  const numbers = isAmount ? [readNumber(amount, "."), readNumber(amount, ",")] : [];
  const dates = [readDate(cell, "dmy"), readDate(cell, "mdy")].map((date) => date && JSON.stringify(date));
  return distinct([...numbers, ...dates].filter((json) => json !== undefined));
}

const asFormula = (cell: string) => JSON.stringify(`="${cell.replaceAll('"', '""')}"`);

function agrees({ members }: FileRecord, stored: Stored, key: string): boolean {
  const others = members.filter(([field]) => field !== key && (field === "id" || !OWN_FIELDS.includes(field)));
  return others.length > 0 && others.every(([field, json]) => stored.get(field) === json);
}

/** Whether a table's key column has cells that could be stored in another spelling. */
export function mayHaveFormerKeys({ column, survey }: Surveyed, entity: Entity): boolean {
  if (column.type !== "text" || column.isForced || OWN_FIELDS.includes(column.field)) return false;
  if (survey.hasFormula || survey.dates.respelled) return true;
  return entity.types.get(column.field) !== "text" && (!!survey.numbers.respelled || survey.all.booleans);
}

/**
 * For each unmatched row, the stored records whose key is another spelling of the row's, and is not the key of any row.
 */
async function* candidatesOf({ records, keyColumn, entity, check }: Import, matches: KeyIndex<Match>) {
  const { key } = check;
  function spellingsOf(record: FileRecord): string[] {
    const json = givenIn(record, key);
    if (!json || matches.find(json).length > 0) return [];
    const formulas = keyColumn.survey.hasFormula ? [asFormula(cellOf(json))] : [];
    return [...readingsOf(cellOf(json)), ...formulas].filter((spelling) => !check.hasKey(spelling));
  }
  const wanted = new KeyIndex<Stored[]>(key);
  for await (const record of records())
    for (const json of spellingsOf(record)) if (wanted.find(json).length === 0) wanted.add(json, []);
  for await (const stored of entity.records()) {
    const json = stored.get(key) ?? "null";
    // The text "1.5" was never read from 1.50.
    if (!readNumber(cellOf(json), ".") || json === cellOf(json)) wanted.find(json)[0]?.push(structuredClone(stored));
  }
  for await (const record of records()) {
    const candidates = distinct(spellingsOf(record).flatMap((json) => wanted.find(json).flat()));
    if (candidates.length > 0) yield { record, candidates };
  }
}

/** Whether the keys would still be all different as numbers. */
async function couldBeNumbers({ records, keyColumn: { survey }, check }: Import): Promise<boolean> {
  if (!survey.isAmount || survey.code) return false;
  const seen = new Set<string | undefined>();
  for await (const record of records())
    seen.add(readNumber(splitUnit(cellOf(givenIn(record, check.key) ?? "")).amount, survey.numbers.ways[0] ?? "."));
  return seen.size === survey.count;
}

/**
 * Adds to `matches` the records that hold a row's key in another spelling, and gives a note. Refuses where in doubt.
 */
export async function matchFormerKeys(given: Import, matches: KeyIndex<Match>): Promise<string[]> {
  const { check, entity, cleared } = given;
  const { key } = check;
  const taken = new Set<Stored>();
  let note: string | undefined;
  for await (const { record, candidates } of candidatesOf(given, matches)) {
    const json = givenIn(record, key) ?? "";
    const cell = cellOf(json);
    const [same, second] = candidates.filter((each) => each.get(key) === asFormula(cell) || agrees(record, each, key));
    const spelling = (same ?? candidates[0])?.get(key);
    if (!same || second || taken.has(same)) {
      const types = (await couldBeNumbers(given)) ? ["number", "text"] : ["text"];
      throw new FileError(
        `${key} ${shown(cell)} may be the record that ${entity.name} has as ${spelling}, or another. To update that record, spell the key as it does. As text, it makes a new one.`,
        { line: record.line, option: "types", choices: types.map((type) => `${key}=${type}`) },
      );
    }
    taken.add(same);
    matches.add(json, asMatch(same, key, cleared));
    note ??= `Some keys are stored in another spelling, which they keep: ${shown(cell)} on line ${record.line} is ${spelling} in ${entity.name}.`;
  }
  return note ? [note] : [];
}
