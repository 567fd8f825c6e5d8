import type { Principal } from "../identity/principal.ts";
import { forbidden } from "../rules/errors.ts";
import { type FieldPolicy, hidesNothing, ONLY_ID } from "../rules/field-policy.ts";
import type { Access } from "../rules/grants.ts";
import type { RowCheck } from "../rules/rows/check-rows.ts";
import type { Condition } from "../rules/rows/condition.ts";
import { visibilityOf } from "../rules/rows/visibility.ts";
import { type Call, usesEmbeddedStore } from "../runtime/http/call.ts";
import { isRead } from "../runtime/http/methods.ts";
import { formatRowFilter } from "../stores/row-filter.ts";
import type { Target } from "../stores/target.ts";
import { type Permit, permitFor } from "./permission.ts";
import { checkedWrite } from "./store/body.ts";
import { checkedQuery } from "./store/query.ts";

/** A request that has passed every check but the rate limit, in the form in which the store gets it. */
export interface StoreRequest {
  method: string;
  target: Target;
  pathAndQuery: string;
  /** A string is checked JSON; bytes are an admin's write to a path that only the store knows. */
  body?: string | Uint8Array;
  /** The fields that are visible on every row. Set if any are hidden. */
  hiding?: FieldPolicy;
  /** The caller searches although fields are hidden, so the store must confirm that it left them out. */
  needsConfirmation?: boolean;
  /** The header with the row rules that the store must apply. */
  rowFilter?: string;
  /** Set if what the caller may see of the answer depends on its rows. */
  rowCheck?: RowCheck;
}

/**
 * A store that predates row rules would ignore the header and delete the row. So the operator must declare that the
 * store supports them.
 */
function rowFilterFor(call: Call, rules: Condition[] | undefined): string | undefined {
  if (!rules) return undefined;
  if (usesEmbeddedStore(call) || call.config.RECORD_STORE_ROW_FILTERS) return formatRowFilter(rules);
  throw forbidden(
    "This credential has a row rule, and the record store is not known to apply those. Once it does, its operator sets RECORD_STORE_ROW_FILTERS to true.",
  );
}

const ifHiding = (policy: FieldPolicy) => (hidesNothing(policy) ? undefined : policy);

export function authoriseRead(call: Call, principal: Principal, target: Target, access: Access): StoreRequest {
  const visibility = access.someRows.length > 0 ? visibilityOf(access) : undefined;
  const hiding = ifHiding(visibility?.everywhere ?? access.everyRow);
  const nameable = visibility?.everywhere ?? hiding;
  if (nameable && target.shape === "other") {
    throw forbidden(
      "Fields or rows of this entity are hidden from this credential, so it reaches only /records and /records/:id.",
    );
  }
  const { query, needsConfirmation } = checkedQuery(call, principal, target, nameable);
  return {
    // The answer to a HEAD would bring no rows to check.
    method: visibility ? "GET" : call.request.method,
    target,
    pathAndQuery: call.url.pathname + query,
    hiding,
    needsConfirmation,
    rowFilter: rowFilterFor(call, visibility?.rules),
    rowCheck: visibility,
  };
}

async function authoriseWrite(
  call: Call,
  principal: Principal,
  target: Target,
  { does, reads }: Permit,
): Promise<StoreRequest> {
  const { method } = call.request;
  const { body, rules, policy } = await checkedWrite(call, target, does);
  // A store answers an update with the whole record, which must not become a way to read without `read`.
  const unread = method === "POST" ? policy : ONLY_ID;
  const visibility = reads?.someRows.length ? visibilityOf(reads) : undefined;
  const sees = visibility?.everywhere ?? reads?.everyRow ?? unread;
  const isRuled = visibility !== undefined || rules !== undefined;
  const { query } = checkedQuery(call, principal, target, isRuled ? sees : ifHiding(sees));
  return {
    method,
    target,
    pathAndQuery: call.url.pathname + query,
    body,
    hiding: ifHiding(sees),
    rowFilter: rowFilterFor(call, rules),
    rowCheck: isRuled
      ? { comparesNumbers: true, fieldsOf: (row) => (visibility ? (visibility.fieldsOf(row) ?? unread) : sees) }
      : undefined,
  };
}

export function authorise(call: Call, principal: Principal, target: Target): StoreRequest | Promise<StoreRequest> {
  const { method } = call.request;
  const permit = permitFor(method, target, principal);
  return isRead(method)
    ? authoriseRead(call, principal, target, permit.does)
    : authoriseWrite(call, principal, target, permit);
}
