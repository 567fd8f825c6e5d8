import { ApiError, forbidden, invalid } from "../../../rules/errors.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { codeOf } from "../session.ts";
import type { Table } from "./table.ts";

// PostgreSQL's messages quote whole rows, hidden columns included. So these go by the SQLSTATE alone.

const refused = (problem: string) => new ApiError("VALIDATION_ERROR", `${problem}, and nothing was changed.`);

export const notStored = () => forbidden("The database did not store this as a record that can be read back.");

/** What the caller can mend, if the database refused a write for that. `sent` has the fields of the request. */
export function refusalOf(error: unknown, table: Table, sent?: object): ApiError | undefined {
  const code = codeOf(error) ?? "";
  if (code === "23505" || code === "23P01")
    return conflict("Another record has one of these values, which must be unique. Nothing was changed.");
  if (code === "23503" || code === "23001")
    return sent
      ? refused("A value names a record that does not exist")
      : conflict("Other records still refer to this one.");
  if (code === "23502") {
    const { column, table: name } = error as { column?: string; table?: string };
    const field = name === table.mapped.table && table.mapped.fields.find((each) => each.column.name === column)?.field;
    return field ? invalid(field, "is required") : refused("The table requires a value that is not mapped");
  }
  if (code.startsWith("22") || code === "54000")
    return refused("A value is too long, out of range, or not one that its column takes");
  if (/^(23|44|P0|09|27)/.test(code)) return refused("This breaks one of the table's own rules");
  if (code === "42501") return forbidden("The database does not let the gateway make this write.");
  return undefined;
}

/** A table, a column, a type or a right is no longer what it was when the mapping was checked. */
export function mappingOutdated(code = ""): ApiError | undefined {
  if (!/^(42|3F|22|0A)/.test(code)) return undefined;
  const fix = "Its operator must correct the mapping, and deploy it again with --tables.";
  return new ApiError(
    "UNAVAILABLE",
    `This table has changed: a mapped column is gone, or can no longer be read. ${fix}`,
  );
}
