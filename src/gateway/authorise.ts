import type { Scope } from "../identity/principal.ts";
import { forbidden } from "../rules/errors.ts";
import { type FieldPolicy, hidesNothing, ONLY_ID } from "../rules/field-policy.ts";
import type { Access } from "../rules/grants.ts";
import type { RowCheck } from "../rules/rows/check-rows.ts";
import type { Condition } from "../rules/rows/condition.ts";
import { visibilityOf } from "../rules/rows/visibility.ts";
import { usesEmbeddedStore } from "../runtime/http/call.ts";
import { isRead } from "../runtime/http/methods.ts";
import { formatRowFilter } from "../stores/row-filter.ts";
import { isCounting, type Target } from "../stores/target.ts";
import { type Resolving, takeResolving } from "./declared/resolving.ts";
import type { DeclaredVerdict } from "./declared/verdict.ts";
import { type Permit, permitFor } from "./permission.ts";
import { checkedWrite } from "./store/body.ts";
import { checkPreconditions } from "./store/conditions.ts";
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
  resolving?: Resolving;
  /** Set for a create whose idempotency key the store keeps. */
  bodyDigest?: string;
  /** For a create by a caller who may not read everything: what they may read, in case the store replays one. */
  replayCheck?: RowCheck;
  declared?: DeclaredVerdict;
}

/**
 * A store that predates row rules would ignore the header and delete the row. So the operator must declare that the
 * store supports them.
 */
function rowFilterFor(scope: Scope, rules: Condition[] | undefined): string | undefined {
  if (!rules) return undefined;
  if (usesEmbeddedStore(scope) || scope.call.config.RECORD_STORE_ROW_FILTERS) return formatRowFilter(rules);
  throw forbidden(
    "This credential has a row rule, and the record store is not known to apply those. Once it does, its operator sets RECORD_STORE_ROW_FILTERS to true.",
  );
}

const ifHiding = (policy: FieldPolicy) => (hidesNothing(policy) ? undefined : policy);

export function authoriseRead(scope: Scope, target: Target, access: Access): StoreRequest {
  const { call, resolving } = takeResolving(scope, target);
  const visibility = access.someRows.length > 0 ? visibilityOf(access) : undefined;
  const hiding = ifHiding(visibility?.everywhere ?? access.everyRow);
  const nameable = visibility?.everywhere ?? hiding;
  if (nameable && target.shape === "other" && !isCounting(target)) {
    throw forbidden(
      "Fields or rows of this entity are hidden from this credential, so it reaches only /records, /records/:id and /values.",
    );
  }
  const { query, needsConfirmation } = checkedQuery({ ...scope, call }, target, nameable);
  return {
    // The answer to a HEAD would bring no rows to check.
    method: visibility || (nameable && isCounting(target)) ? "GET" : call.request.method,
    target,
    pathAndQuery: call.url.pathname + query,
    hiding,
    needsConfirmation,
    rowFilter: rowFilterFor(scope, visibility?.rules),
    rowCheck: visibility,
    resolving,
  };
}

/** A replay gives the record as it is now, so only the grants to read count, and not those that let it be created. */
function replayCheckFor(reads: Access | undefined): RowCheck | undefined {
  if (reads?.someRows.length) return visibilityOf(reads);
  return reads && hidesNothing(reads.everyRow)
    ? undefined
    : { comparesNumbers: false, fieldsOf: () => reads?.everyRow };
}

async function authoriseWrite(scope: Scope, target: Target, { does, reads }: Permit): Promise<StoreRequest> {
  const { call } = scope;
  const { method } = call.request;
  const { body, rules, policy, bodyDigest, declared } = await checkedWrite(scope, target, does);
  // A store answers an update with the whole record, which must not become a way to read without `read`.
  const unread = method === "POST" ? policy : ONLY_ID;
  const visibility = reads?.someRows.length ? visibilityOf(reads) : undefined;
  const sees = visibility?.everywhere ?? reads?.everyRow ?? unread;
  const isRuled = visibility !== undefined || rules !== undefined;
  const nameable = isRuled ? sees : ifHiding(sees);
  const { query } = checkedQuery({ ...scope, call: takeResolving(scope, target).call }, target, nameable);
  checkPreconditions(scope, target, nameable);
  return {
    method,
    target,
    pathAndQuery: call.url.pathname + query,
    body,
    hiding: ifHiding(sees),
    rowFilter: rowFilterFor(scope, rules),
    rowCheck: isRuled
      ? { comparesNumbers: true, fieldsOf: (row) => (visibility ? (visibility.fieldsOf(row) ?? unread) : sees) }
      : undefined,
    bodyDigest,
    replayCheck: method === "POST" ? replayCheckFor(reads) : undefined,
    declared,
  };
}

export function authorise(scope: Scope, target: Target): StoreRequest | Promise<StoreRequest> {
  const { method } = scope.call.request;
  const permit = permitFor(method, target, scope.principal);
  return isRead(method) ? authoriseRead(scope, target, permit.does) : authoriseWrite(scope, target, permit);
}
