import type { Scope } from "../../identity/principal.ts";
import { forbidden } from "../../rules/errors.ts";
import { type FieldPolicy, hidesNothing, mayName } from "../../rules/field-policy.ts";
import { readsEverything } from "../../rules/grants.ts";
import { fieldsNamedBy, formatListQuery, type ListQuery, parseListQuery } from "../../rules/query/list-query.ts";
import { assertMeant } from "../../rules/query/mistakes.ts";
import { parseValuesQuery } from "../../rules/query/values-query.ts";
import { hiddenField } from "../../rules/rows/writes.ts";
import { usesShippedStore } from "../../runtime/http/call.ts";
import { isRead } from "../../runtime/http/methods.ts";
import { isCounting, type Target } from "../../stores/target.ts";
import { formatUnset, unsetIn } from "../../stores/unset.ts";
import { assertDocumentedPath, documentedQuery, isHeldToContract } from "./strict.ts";

/** Also in the spellings that lenient query parsers take for the same parameter. */
const RESOLVE = /^\s*resolve(\W|_?depth|$)/i;

const RESOLVES_NOTHING = /^resolve(=(false|0)?|_depth=0?)$/;

/** A value that asks for no expansion is dropped instead of forwarded, as a store might treat any value as true. */
function withoutResolve(search: string): string {
  const kept = search
    .slice(1)
    .split("&")
    .filter((parameter) => !RESOLVES_NOTHING.test(parameter))
    .join("&");
  if ([...new URLSearchParams(`?${kept}`).keys()].some((name) => RESOLVE.test(name))) {
    throw forbidden("resolve reaches into other entities, so it needs a credential that may read everything.");
  }
  return kept && `?${kept}`;
}

function listQueryOf(scope: Scope, target: Target): ListQuery & { field?: string } {
  const { searchParams } = scope.call.url;
  const query = (isCounting(target) ? parseValuesQuery : parseListQuery)(searchParams);
  if (usesShippedStore(scope)) assertMeant(query, searchParams);
  return query;
}

/**
 * The query that the store gets. For a caller under any rule it is rebuilt from what was parsed, and may name only the
 * fields in `nameable`. Such a caller's search or count needs the store's confirmation that it left the others out.
 */
export function checkedQuery(scope: Scope, target: Target, nameable?: FieldPolicy) {
  const { call, principal } = scope;
  const { url, request } = call;
  const isStrict = isHeldToContract(scope);
  if (isStrict) assertDocumentedPath(target);
  if (!url.search && !(nameable && isCounting(target))) return { query: "" };
  const search = usesShippedStore(scope) || readsEverything(principal.grants) ? url.search : withoutResolve(url.search);
  if (!nameable) {
    if (isStrict) return { query: documentedQuery(call, target) };
    if (target.shape === "list" && isRead(request.method)) listQueryOf(scope, target);
    // Some servers split a query on semicolons as well, and would find parameters that were never checked.
    return { query: search.replaceAll(";", "%3B") };
  }
  if (!isRead(request.method) && usesShippedStore(scope) && url.searchParams.has("unset"))
    return { query: formatUnset(unsetIn(url.searchParams)) };
  const query = listQueryOf(scope, target);
  const hidden = fieldsNamedBy(query)
    .concat(query.field ?? [])
    .find((field) => !mayName(nameable, field));
  if (hidden) throw hiddenField("filter or sort by", hidden);
  if (!isRead(request.method)) return { query: "" };
  return {
    query: isStrict ? documentedQuery(call, target) : formatListQuery(query),
    needsConfirmation: (query.search !== undefined || isCounting(target)) && !hidesNothing(nameable),
  };
}
