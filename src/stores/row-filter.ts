import { forbidden } from "../rules/errors.ts";
import { oncePer } from "../rules/once-per.ts";
import { type Comparison, type Condition, leavesIn, matches } from "../rules/rows/condition.ts";
import { parseExact } from "../rules/values.ts";
import { notFound } from "../runtime/http/errors.ts";
import { asciiJson } from "../runtime/http/json.ts";

export const ROW_FILTER_HEADER = "X-Fyso-Row-Filter";
export const ROW_FILTER_APPLIED_HEADER = "X-Fyso-Row-Filter-Applied";

/** Within what SQLite takes in one statement, and what common servers take in a request's head. */
const MAX_COMPARISONS = 200;
const MAX_LENGTH = 15_000;

/** The rules stay apart, because an update must meet one and the same rule before and after. */
export const formatRowFilter = oncePer((rules: Condition[]): string => {
  const header = asciiJson({ anyOf: rules });
  if (header.length > MAX_LENGTH || rules.flatMap(leavesIn<Comparison>).length > MAX_COMPARISONS) {
    const limit = `${MAX_COMPARISONS} comparisons or ${MAX_LENGTH} characters`;
    throw forbidden(
      `This credential's row rules for this entity are together over the limit of ${limit}. An admin must join or remove some.`,
    );
  }
  return header;
});

/** The store's reading of the header: which rows a request may reach, and what a row may hold after a write. */
export class RowFilter {
  /** Not set where every row may be reached. */
  readonly rules?: Condition[];

  constructor(header: string | null) {
    if (header !== null) this.rules = parseExact(header).anyOf as Condition[];
  }

  reaches(row: unknown): boolean {
    return !this.rules || matches({ op: "or", of: this.rules }, row);
  }

  /** Refuses a row outside the rules exactly as one that does not exist. */
  assertReaches(stored: string): void {
    if (this.rules && !this.reaches(parseExact(stored))) throw notFound("record");
  }

  /** One rule must match the row as it will be stored, and as it was if it is not new. */
  assertAllows(after: string, before?: string): void {
    if (!this.rules) return;
    const rows = [after, before].filter((row) => row !== undefined).map(parseExact);
    if (this.rules.some((rule) => rows.every((row) => matches(rule, row)))) return;
    throw forbidden("This would take the record outside this credential's row rule.");
  }
}
