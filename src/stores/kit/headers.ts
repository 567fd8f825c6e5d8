import { invalid } from "../../rules/errors.ts";
import { EVERY_FIELD, type FieldPolicy } from "../../rules/field-policy.ts";
import type { Condition } from "../../rules/rows/condition.ts";
import { notFound } from "../../runtime/http/errors.ts";
import { Preconditions } from "../conditions.ts";
import { POLICY_APPLIED_HEADER, POLICY_HEADER, parsePolicy } from "../policy-header.ts";
import { ROW_FILTER_APPLIED_HEADER, ROW_FILTER_HEADER, RowFilter } from "../row-filter.ts";

/** The row rules of one request. */
export interface RowRules {
  /** A row must match one of these. Not set where every row may be reached. */
  anyOf?: Condition[];
  reaches(record: object): boolean;
  /** Throws the same 404 for a record that is missing and for one outside the rules. */
  assertReaches<Stored extends object>(record: Stored | null | undefined): Stored;
  /** Throws a 403 unless one rule matches the record as it will be stored, and as it was if it is not new. */
  assertAllows(after: object, before?: object): void;
}

function parsed<Value>(name: string, parse: () => Value): Value {
  try {
    return parse();
  } catch {
    throw invalid(name, "is not the JSON that the gateway sends");
  }
}

/** Reads `X-Fyso-Row-Filter`. One that cannot be read is refused, and never taken for no rule. */
export function rowRulesIn(headers: Headers): RowRules {
  const header = headers.get(ROW_FILTER_HEADER);
  const filter = parsed(ROW_FILTER_HEADER, () => new RowFilter(header));
  if (header !== null && !Array.isArray(filter.rules)) throw invalid(ROW_FILTER_HEADER, "must have a list in anyOf");
  return {
    anyOf: filter.rules,
    reaches: (record) => filter.reaches(record),
    assertReaches(record) {
      if (!record || !filter.reaches(record)) throw notFound("record");
      return record;
    },
    assertAllows: (after, before) => filter.assertAllows(JSON.stringify(after), before && JSON.stringify(before)),
  };
}

/** Reads `X-Fyso-Field-Policy`. A search may look at whatever one of the rules shows. */
export function fieldPolicyIn(headers: Headers): FieldPolicy {
  const header = headers.get(POLICY_HEADER);
  return header === null ? EVERY_FIELD : parsed(POLICY_HEADER, () => parsePolicy(header));
}

/** The headers with which an answer says that both of those were applied. The gateway takes the store's word. */
export const confirmationsFor = (headers: Headers): Record<string, string> => ({
  ...(headers.has(ROW_FILTER_HEADER) && { [ROW_FILTER_APPLIED_HEADER]: "1" }),
  ...(headers.has(POLICY_HEADER) && { [POLICY_APPLIED_HEADER]: "1" }),
});

/**
 * Throws a 412 unless `If-Match`, `If-None-Match` and `If-Unmodified-Since` hold for the stored record, whose ETag is
 * `etagOf(version)`. Call it inside the write's transaction, after the row rules.
 */
export function assertPreconditions(headers: Headers, version: string, { updatedAt }: { updatedAt?: unknown }): void {
  new Preconditions(headers).assertHold(version, JSON.stringify({ updatedAt }));
}
