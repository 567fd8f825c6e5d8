import type { Scope } from "../../identity/principal.ts";
import { forbidden } from "../../rules/errors.ts";
import { readsEverything } from "../../rules/grants.ts";
import { formatListQuery, parseListQuery } from "../../rules/query/list-query.ts";
import { singleValued } from "../../rules/query/parameters.ts";
import { parseValuesQuery } from "../../rules/query/values-query.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { type Call, usesShippedStore } from "../../runtime/http/call.ts";
import { isRead } from "../../runtime/http/methods.ts";
import type { Target } from "../../stores/target.ts";

// An outside store may have paths and parameters of its own that reach into other entities, such as `?_embed=orders`.

const OTHER_READS = ["export", "fields", "values"];
const EXPORT_PARAMETERS = ["limit", "cursor"];

/**
 * Permission to read everything does not lift this check for a write, where a parameter can mean "and delete what
 * depends on it".
 */
export function isHeldToContract(scope: Scope): boolean {
  const { call } = scope;
  const { role, grants, scopes } = scope.principal;
  if (!call.config.RECORD_STORE_STRICT || usesShippedStore(scope) || isAdminRole(role)) return false;
  return !(isRead(call.request.method) && scopes.includes("records:read") && readsEverything(grants));
}

export function assertDocumentedPath({ shape, rest = "" }: Target): void {
  if (shape !== "other" || OTHER_READS.includes(rest)) return;
  throw forbidden("This path is the record store's own, so it needs a credential that may read everything.");
}

/** The query, rebuilt from the parameters that the contract gives this route. */
export function documentedQuery({ request, url }: Call, { shape, rest }: Target): string {
  if (!isRead(request.method)) return "";
  if (shape === "list") return formatListQuery(parseListQuery(url.searchParams));
  if (rest === "values") return formatListQuery(parseValuesQuery(url.searchParams));
  if (rest !== "export") return "";
  const kept = singleValued([...url.searchParams].filter(([name]) => EXPORT_PARAMETERS.includes(name)));
  return kept.size > 0 ? `?${new URLSearchParams([...kept])}` : "";
}
