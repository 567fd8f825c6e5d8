import { invalid } from "../errors.ts";
import { checkFieldName } from "./filters.ts";
import { type ListQuery, parseListQuery } from "./list-query.ts";

/** Asks for a field's commonest values among the records that a list would have. */
export type ValuesQuery = Omit<ListQuery, "page" | "offset" | "total" | "sort" | "order"> & { field: string };

export function parseValuesQuery(parameters: URLSearchParams): ValuesQuery {
  const { page, offset, total, sort, order, ...query } = parseListQuery(parameters);
  const field = parameters.get("field");
  if (!field) throw invalid("field", "is required: name the field whose values to count");
  return { field: checkFieldName("field", field), ...query };
}
