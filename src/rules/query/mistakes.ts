import { invalid } from "../errors.ts";
import { FIELD_NAME_RULE, type Filter } from "./filters.ts";
import { type ListQuery, MAX_SEARCH_FIELDS } from "./list-query.ts";

const MAX_SEARCH_LENGTH = 2000;

const CONDITION = String.raw`\(?[\p{L}\p{M}\p{N}_.-]{1,256}(?:\s*(?:[<>=]|!=)|\s+contains\s|\s+in\s*\()`;

/**
 * Matches a second condition that was read as part of an unquoted value: after OR, && or ||, or after a number and any
 * punctuation.
 */
const SWALLOWED = new RegExp(String.raw`(?:\sor\s|&&|\|\||^-?[\d.]+[\s,;&|]+)\s?${CONDITION}`, "iu");

/**
 * Refuses what parses, but cannot be what was meant. This is for the stores that we ship: an outside one may give
 * such a query a meaning of its own.
 */
export function assertMeant(
  { filters, search = "", searchFields }: ListQuery,
  parameters: Iterable<[string, string]>,
): void {
  for (const [name, value] of parameters) {
    if (name === "searchFields" && value && !searchFields)
      throw invalid(name, `must be up to ${MAX_SEARCH_FIELDS} fields with commas between them: ${FIELD_NAME_RULE}`);
    const field = /^filters?\[([^\]]{0,256})/.exec(name)?.[1];
    if (field !== undefined)
      throw invalid(name.slice(0, 300), `is not understood: write filter.${field || "<field>"}=value`);
  }
  const swallows = (filter: Filter) =>
    filter.operator !== "in" && !filter.isQuoted && SWALLOWED.test(filter.value.replace(/\s+/g, " "));
  if (filters.some(swallows)) {
    throw invalid(
      "filters",
      "joins conditions only with AND. For alternatives write category in (Desk, Home); if it is all one value, quote it",
    );
  }
  if (search.length > MAX_SEARCH_LENGTH)
    throw invalid("search", `is over the limit of ${MAX_SEARCH_LENGTH} characters`);
}
