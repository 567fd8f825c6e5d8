import type { Scope } from "../../identity/principal.ts";
import { hasMappedTables, usesEmbeddedStore } from "../../runtime/http/call.ts";
import { StoreError } from "../../runtime/http/errors.ts";
import { isRead } from "../../runtime/http/methods.ts";
import { formatPolicy } from "../../stores/policy-header.ts";
import { COUNTED_FIELDS_HEADER, RECORD_LIMIT_HEADER } from "../../stores/record-limit.ts";
import { prefixFor, REVISION, REVISION_HEADER, revisionIn, SINCE } from "../../stores/revision.ts";
import { isCounting, isEmptying } from "../../stores/target.ts";
import type { StoreRequest } from "../authorise.ts";
import { countedFields, recordLimitOf } from "../record-size.ts";
import { isConditional } from "./conditions.ts";
import { mappedHeaders } from "./mapped.ts";

// The protocol between the gateway and the stores that we ship, beyond the public store contract.

type Send = (prefix: string, headers: Record<string, string>) => Promise<Response>;

const notNow = (problem: string, cause: unknown) =>
  new StoreError("UNAVAILABLE", `The record store ${problem}. Try again shortly.`, {
    headers: { "Retry-After": "5" },
    cause,
  });

/** The runtime throws where an object has too many requests waiting, or no room left. */
function explained(cause: unknown): unknown {
  if (!(cause instanceof Error)) return cause;
  if ("overloaded" in cause && cause.overloaded) return notNow("is overloaded", cause);
  if (!/SQLITE_FULL|database or disk is full/.test(cause.message)) return cause;
  const advice = "Delete records, or have its operator move them to PostgreSQL.";
  return new StoreError("CONFLICT", `The record store is full, and nothing was changed. ${advice}`, { cause });
}

function revisionNeeded({ call }: Scope, request: StoreRequest, limit: number | undefined): number {
  const { method, target, pathAndQuery, rowFilter, bodyDigest } = request;
  const isCatalogue =
    isCounting(target) || isEmptying(method, target) || (pathAndQuery.includes("searchFields") && isRead(method));
  const isUnsetting = target.shape === "item" && request.body !== undefined && call.url.searchParams.has("unset");
  return Math.max(
    rowFilter ? SINCE.rowRules : 0,
    limit === undefined ? 0 : SINCE.recordLimit,
    bodyDigest || (!isRead(method) && isConditional(call, target)) ? SINCE.conditions : 0,
    isCatalogue || isUnsetting ? SINCE.catalogue : 0,
  );
}

/** Sends a request so that a store which is too old for it does nothing. */
export async function askShippedStore(scope: Scope, request: StoreRequest, send: Send): Promise<Response> {
  const isUpdate = request.target.shape === "item" && request.body !== undefined;
  const limit = isUpdate ? recordLimitOf(scope) : undefined;
  const needed = revisionNeeded(scope, request, limit);
  const mayBeTooOld = needed > (usesEmbeddedStore(scope) ? SINCE.embeddedStore : SINCE.postgresStore);

  const headers: Record<string, string> = { [REVISION_HEADER]: String(REVISION) };
  if (hasMappedTables(scope)) Object.assign(headers, mappedHeaders(scope, request.target));
  if (limit !== undefined) headers[RECORD_LIMIT_HEADER] = String(limit);
  if (limit !== undefined && request.hiding)
    headers[COUNTED_FIELDS_HEADER] = formatPolicy(countedFields(scope, request));
  const answer = await send(mayBeTooOld ? prefixFor(needed) : "", headers).catch((cause) => {
    throw explained(cause);
  });
  if (!mayBeTooOld || answer.status !== 404 || revisionIn(answer.headers) >= needed) return answer;
  await answer.body?.cancel();
  throw notNow("is being upgraded, and nothing was changed", `the store's code is older than revision ${needed}`);
}
