import { ApiError, forbidden, invalid } from "../../../rules/errors.ts";
import { digitsOf } from "../../../rules/order.ts";
import { readingsOf } from "../../../rules/query/readings.ts";
import { isNumber, type JsonObject, parseExact, type Scalar, valueAt } from "../../../rules/values.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import type { Import } from "../../engine/import-body.ts";
import { cellOf, cellsOf } from "./cells.ts";
import { notStored } from "./refusals.ts";
import type { Row, Rows } from "./rows.ts";
import type { Table } from "./table.ts";
import { equalsOne } from "./where.ts";

/** Each record takes two statements, and the whole must fit in a transaction's time. */
const MAX_RECORDS = 1000;

export function assertImportable({ records, replace }: Import): void {
  if (replace) throw forbidden("This is a mapped table, so its rows are never replaced or restored into.");
  if (records.length > MAX_RECORDS)
    throw new ApiError("PAYLOAD_TOO_LARGE", `A mapped table takes up to ${MAX_RECORDS} records at a time: send fewer.`);
}

/** A numeric key matches the same text, and the reverse. */
function spellingsOf(key: unknown): Scalar[] {
  if (typeof key !== "string" && !isNumber(key)) return [key as Scalar];
  const value = isNumber(key) ? digitsOf(key) : key;
  return [
    value,
    ...readingsOf({ value, isQuoted: false }).filter((each) => isNumber(each) && digitsOf(each) === value),
  ];
}

const isUnchanged = (record: JsonObject, stored: JsonObject) =>
  Object.entries(record).every(([field, value]) => JSON.stringify(value) === JSON.stringify(stored[field]));

async function importOne(table: Table, rows: Rows, record: JsonObject, stored: Row | undefined, path: string) {
  const cells = cellsOf(table, record, `${path}.`);
  for (const field of ["createdAt", "updatedAt"]) {
    const column = table.columns.get(field);
    if (column && !column.isGenerated && record[field])
      cells.set(column.name, cellOf(column, record[field], `${path}.${field}`));
  }
  if (stored) {
    if ((record.id ?? stored.id) !== stored.id)
      throw conflict(`The key of ${path} belongs to a record with another id.`);
    table.assertKeepsKey(record, stored.body, `${path}.`);
    return isUnchanged(record, parseExact(stored.body)) || rows.update(stored.id, cells);
  }
  const { key } = table.mapped;
  if (record.id && key.isGenerated) throw invalid(`${path}.id`, "is not stored, and the database chooses new ids");
  if (record.id) cells.set(key.name, sql`${record.id}`);
  const id = await rows.insert(cells);
  if (id !== undefined && id !== (record.id ?? id))
    throw invalid(`${path}.id`, "must be spelt as the table's key would store it");
  return id !== undefined;
}

/** Makes the rows that are new, and updates those whose key is known. Runs inside one transaction. */
export async function importRows(table: Table, rows: Rows, { records, key }: Import) {
  const place = table.placeAsked("key", key);
  let updated = 0;
  for (const [index, record] of records.entries()) {
    const value = valueAt(record, key) ?? undefined;
    const [stored, other] =
      value === undefined ? [] : await rows.find(equalsOne(place, spellingsOf(value)), { locks: true });
    if (other) throw conflict(`Several stored records have the ${key} of records.${index}.`);
    if (!(await importOne(table, rows, record, stored, `records.${index}`))) throw notStored();
    if (stored) updated++;
  }
  await rows.settle();
  return { created: records.length - updated, updated };
}
