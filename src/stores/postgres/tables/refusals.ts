import { ApiError, forbidden, invalid } from "../../../rules/errors.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { codeOf } from "../session.ts";
import type { Table } from "./table.ts";

// PostgreSQL's messages quote whole rows, hidden columns included. So these never read them.

const refused = (problem: string) => new ApiError("VALIDATION_ERROR", `${problem}, and nothing was changed.`);

export const notStored = () => forbidden("The database did not store this as a record that can be read back.");

/** A value that its type does not take. `ltree` calls that a syntax error, or a name that is too long. */
export const isAboutValue = (error: unknown): boolean => /^(22|5400[01]|42601|42622)/.test(codeOf(error) ?? "");

/** Where the SQLSTATE cannot tell, the name of PostgreSQL's own function does. A trigger's RAISE can give any state. */
const isFrom = (routine: string, error: unknown) => (error as { routine?: string })?.routine === routine;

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
    return field ? invalid(field, "is required") : refused("A value that the table requires is missing");
  }
  if (isAboutValue(error)) return refused("A value is too long, out of range, or not one that its column takes");
  if (code === "42501") return forbidden("The database does not let the gateway make this write.");
  if (/^(23|44|P0|09|27)/.test(code) || isFrom("exec_stmt_raise", error))
    return refused("This breaks one of the table's own rules");
  return undefined;
}

/** For any other failure of a statement on a mapped table, if waiting would not help. */
export function lastingFailure(error: unknown): ApiError | undefined {
  const code = codeOf(error) ?? "";
  if (isFrom("report_untranslatable_char", error))
    return new ApiError("VALIDATION_ERROR", "A value has a character that the database's encoding lacks.");
  if (code.startsWith("22"))
    return new ApiError(
      "UNAVAILABLE",
      "The database failed on a value of this table. Its operator finds the cause in the database's log.",
    );
  if (!/^(42|3F|0A)/.test(code)) return undefined;
  const fix = "Its operator must correct the mapping, and deploy it again with --tables.";
  return new ApiError(
    "UNAVAILABLE",
    `This table has changed: a mapped column is gone, or can no longer be read. ${fix}`,
  );
}
