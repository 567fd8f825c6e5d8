import { type ListQuery, parseListQuery as parseList } from "../../rules/query/list-query.ts";
import { assertMeant } from "../../rules/query/mistakes.ts";
import { parseValuesQuery as parseValues, type ValuesQuery } from "../../rules/query/values-query.ts";
import type { JsonObject } from "../../rules/values.ts";
import { fits, queriesOf } from "../engine/query.ts";
import { fieldPolicyIn, rowRulesIn } from "./headers.ts";

function meant<Query extends ListQuery>(query: Query, parameters: URLSearchParams): Query {
  assertMeant(query, parameters);
  return query;
}

/** Reads a list's parameters, and throws a 400 where the bundled stores would answer one. */
export const parseListQuery = (parameters: URLSearchParams): ListQuery => meant(parseList(parameters), parameters);

/** The same for `…/values`. */
export const parseValuesQuery = (parameters: URLSearchParams): ValuesQuery =>
  meant(parseValues(parameters), parameters);

/** Tells whether a record belongs in a list: by its filters, its search of the visible fields, and the row rules. */
export function listFilter(query: ListQuery, headers: Headers): (record: JsonObject) => boolean {
  const parts = queriesOf(query, fieldPolicyIn(headers), rowRulesIn(headers).anyOf);
  return (record) => parts.every((part) => fits(part, record));
}
