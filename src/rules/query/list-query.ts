import { invalid } from "../errors.ts";
import {
  checkFieldName,
  type Filter,
  type FilterValue,
  formatFilters,
  isFieldName,
  parseFilters,
  valuesIn,
} from "./filters.ts";
import { singleValued } from "./parameters.ts";

const MAX_LIMIT = 100;
const MAX_CONDITIONS = 20;
const MAX_LISTED_VALUES = 100;
export const MAX_SEARCH_FIELDS = 20;
const MATCH_PREFIX = "filter.";

export interface ListQuery {
  page?: number;
  offset?: number;
  limit?: number;
  /** Set if the caller wants `hasMore` in place of `total` and `totalPages`. */
  total?: false;
  sort?: string;
  order?: "asc" | "desc";
  search?: string;
  /** The fields to search, with whatever is nested in them. Not set for all. */
  searchFields?: string[];
  /** From `filter.<field>=value`. */
  matches: (Filter & FilterValue)[];
  /** From `filters=`. */
  filters: Filter[];
}

export function wholeNumber(name: string, text: string | undefined, min: number): number | undefined {
  if (!text) return undefined;
  if (/^\d{1,12}$/.test(text) && Number(text) >= min) return Number(text);
  throw invalid(name, `must be a whole number from ${min}, of up to 12 digits`);
}

function direction(text: string | undefined): ListQuery["order"] {
  const order = text?.toLowerCase() || undefined;
  if (order === undefined || order === "asc" || order === "desc") return order;
  throw invalid("order", "must be asc or desc");
}

/** Anything else is left to `assertMeant`, since an outside store may have a parameter of this name already. */
function searchFieldsIn(text: string | undefined): string[] | undefined {
  const names = text?.split(",").map((name) => name.trim());
  return names && names.length <= MAX_SEARCH_FIELDS && names.every(isFieldName) ? names : undefined;
}

/**
 * An empty parameter counts as not given, as a form sends it. The exception is `filter.<field>=`, which matches the
 * empty text, because an empty variable must not widen a query. Unknown parameters are left out.
 */
export function parseListQuery(parameters: URLSearchParams): ListQuery {
  const values = singleValued(parameters);
  const matches: ListQuery["matches"] = [];
  for (const [name, value] of values) {
    if (!name.startsWith(MATCH_PREFIX)) continue;
    matches.push({
      field: checkFieldName(name, name.slice(MATCH_PREFIX.length)),
      operator: "=",
      value,
      isQuoted: false,
    });
  }
  const filters = parseFilters(values.get("filters") ?? "");
  if (matches.length + filters.length > MAX_CONDITIONS) {
    throw invalid("filters", `are over the limit of ${MAX_CONDITIONS} conditions`);
  }
  if (filters.some((filter) => valuesIn(filter).length > MAX_LISTED_VALUES)) {
    throw invalid("filters", `has a list over the limit of ${MAX_LISTED_VALUES} values`);
  }
  const limit = wholeNumber("limit", values.get("limit"), 1);
  const sort = values.get("sort");
  return {
    page: wholeNumber("page", values.get("page"), 1),
    offset: wholeNumber("offset", values.get("offset"), 0),
    limit: limit && Math.min(limit, MAX_LIMIT),
    total: values.get("total") === "false" ? false : undefined,
    sort: sort ? checkFieldName("sort", sort) : undefined,
    order: direction(values.get("order")),
    search: values.get("search") || undefined,
    searchFields: searchFieldsIn(values.get("searchFields")),
    matches,
    filters,
  };
}

export function fieldsNamedBy({ sort, searchFields, matches, filters }: ListQuery): string[] {
  return [...matches, ...filters].map(({ field }) => field).concat(sort ?? [], searchFields ?? []);
}

/** A query string, with its `?`, that holds what was parsed and nothing else. */
export function formatListQuery({ matches, filters, ...plain }: ListQuery): string {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(plain)) if (value !== undefined) parameters.set(name, String(value));
  for (const { field, value } of matches) parameters.set(MATCH_PREFIX + field, value);
  if (filters.length > 0) parameters.set("filters", formatFilters(filters));
  return parameters.size > 0 ? `?${parameters}` : "";
}
