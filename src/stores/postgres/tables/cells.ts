import { isWhole } from "../../../rules/declared/check.ts";
import { invalid } from "../../../rules/errors.ts";
import { instantOf } from "../../../rules/order.ts";
import { isNumber, type JsonObject, OWN_FIELDS } from "../../../rules/values.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";
import { typeOf } from "./columns.ts";
import { isStorable, numberText } from "./compare-json.ts";
import type { Column } from "./mapping.ts";
import type { Table } from "./table.ts";

/** The values for a statement to write, by column name. */
export type Cells = Map<string, Sql>;

function timeText({ kind }: Column, value: unknown, path: string): string {
  if (value === "infinity" || value === "-infinity") return value;
  const instant = typeof value === "string" && instantOf(value);
  if (!instant) throw invalid(path, "must be an ISO date or time, such as 2026-03-01");
  // A date column takes the day that was written, and not the day in UTC.
  if (kind === "date") return value.slice(0, "0000-00-00".length);
  return kind === "timestamptz" ? `${instant}Z` : instant;
}

/** PostgreSQL writes a number out in full, so a large exponent would make a small body into a huge row. */
const jsonText = (value: unknown, path: string) =>
  JSON.stringify(value, (_name, each) => {
    if (isNumber(each)) numberText(each, path);
    return each;
  });

/** One value as PostgreSQL reads it. It would also take 1 for true and "today" for a date, which the API does not. */
function scalarText(column: Column, value: unknown, path: string): string {
  if (column.kind === "json") return jsonText(value, path);
  switch (typeOf({ ...column, isArray: undefined })) {
    case "date":
      return timeText(column, value, path);
    case "boolean":
      if (typeof value !== "boolean") throw invalid(path, "must be true or false");
      return String(value);
    case "number":
      // An id is text, and a foreign key has to take one.
      if (column.kind === "integer" && typeof value === "string" && /^\d{1,19}$/.test(value)) return value;
      if (!isNumber(value)) throw invalid(path, "must be a number");
      if (column.kind === "integer" && !isWhole(value)) throw invalid(path, "must be a whole number");
      return numberText(value, path);
    default:
      if (typeof value !== "string") throw invalid(path, "must be text");
      if (!isStorable(value)) throw invalid(path, "must not have NUL, or half of a surrogate pair");
      return value;
  }
}

function arrayText(column: Column, values: unknown, path: string): string {
  if (!Array.isArray(values)) throw invalid(path, "must be a list");
  const members = values.map((value, index) => {
    if (value === null) return "NULL";
    if (Array.isArray(value) && column.kind !== "json") return arrayText(column, value, `${path}.${index}`);
    return `"${scalarText(column, value, `${path}.${index}`).replace(/["\\]/g, "\\$&")}"`;
  });
  return `{${members.join()}}`;
}

export function cellOf(column: Column, value: unknown, path: string): Sql {
  if (value === null) return sql`NULL`;
  if (column.isArray) return sql`${arrayText(column, value, path)}`;
  const text = scalarText(column, value, path);
  // An integer column takes 1.0 or 1e3 only as a numeric. Through jsonb, a json column gets nothing that cannot be served.
  if (column.kind === "integer") return sql`${text}::numeric`;
  return column.kind === "json" ? sql`${text}::jsonb` : sql`${text}`;
}

/** What the store or the database sets is passed over, so that a record can be sent back as it was read. */
export function cellsOf(table: Table, fields: JsonObject, prefix = ""): Cells {
  const cells: Cells = new Map();
  for (const [field, value] of Object.entries(fields)) {
    if (OWN_FIELDS.includes(field)) continue;
    const column = table.columns.get(field);
    if (!column) throw invalid(prefix + field.slice(0, 100), "is not a field of this table");
    if (!column.isGenerated) cells.set(column.name, cellOf(column, value, prefix + field));
  }
  return cells;
}
