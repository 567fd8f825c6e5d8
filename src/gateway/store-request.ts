import type { Principal } from "../identity/principal.ts";
import { ApiError, forbidden } from "../rules/errors.ts";
import { type FieldPolicy, firstHiddenField, hidesNothing, mayName } from "../rules/field-policy.ts";
import { readsEverything } from "../rules/grants.ts";
import { fieldsNamedBy, formatListQuery, parseListQuery } from "../rules/query/list-query.ts";
import { RECORD_BODY, readBody, readText } from "../runtime/http/body.ts";
import type { Call } from "../runtime/http/call.ts";
import { parseObject, recordFields } from "../runtime/http/json.ts";
import { isRead } from "../runtime/http/methods.ts";
import type { Target } from "../stores/target.ts";
import { permitFor } from "./permission.ts";

/** A request that has passed every check but the rate limit, in the form in which the store gets it. */
export interface StoreRequest {
  method: string;
  target: Target;
  pathAndQuery: string;
  /** A string is checked JSON; bytes are an admin's write to a path that only the store knows. */
  body?: string | Uint8Array;
  /** Set if fields are hidden from the caller. */
  hiding?: FieldPolicy;
  /** The caller searches although fields are hidden, so the store must confirm that it left them out. */
  needsConfirmation?: boolean;
}

/** Also in the spellings that lenient query parsers take for the same parameter. */
const RESOLVE = /^\s*resolve(\W|_?depth|$)/i;

const hiddenField = (verb: string, path: string) =>
  new ApiError("FORBIDDEN", `This credential may not ${verb} the field ${path.slice(0, 200)}: leave it out.`, {
    cause: `tried to ${verb} a hidden field`,
  });

function checkedQuery({ url, request }: Call, principal: Principal, target: Target, hiding?: FieldPolicy) {
  if (!url.search) return { query: "" };
  if (!readsEverything(principal.grants) && [...url.searchParams.keys()].some((name) => RESOLVE.test(name))) {
    throw forbidden("resolve reaches into other entities, so it needs a credential that may read everything.");
  }
  if (!hiding) {
    if (target.shape === "list" && isRead(request.method)) parseListQuery(url.searchParams);
    // Some servers split a query on semicolons as well, and would find parameters that were never checked.
    return { query: url.search.replaceAll(";", "%3B") };
  }
  const query = parseListQuery(url.searchParams);
  const hidden = fieldsNamedBy(query).find((field) => !mayName(hiding, field));
  if (hidden) throw hiddenField("filter or sort by", hidden);
  if (!isRead(request.method)) return { query: "" };
  return { query: formatListQuery(query), needsConfirmation: query.search !== undefined };
}

/** A body is read in full first, so that a refused one costs no quota and no part of it reaches the store. */
async function checkedBody({ request }: Call, { shape }: Target, writes: FieldPolicy) {
  const { method } = request;
  if (shape === "item" && method === "DELETE") return undefined;
  const isRecord = method === "POST" ? shape === "list" : shape === "item";
  if (!isRecord) return readBody(request, RECORD_BODY);

  const text = await readText(request, RECORD_BODY);
  const fields = recordFields(parseObject(text));
  const hidden = hidesNothing(writes) ? undefined : firstHiddenField(writes, fields);
  if (hidden !== undefined) throw hiddenField("write", hidden);
  return text;
}

export async function authorise(call: Call, principal: Principal, target: Target): Promise<StoreRequest> {
  const { method } = call.request;
  const { writes, sees } = permitFor(method, target, principal);
  const hiding = hidesNothing(sees) ? undefined : sees;
  if (hiding && target.shape === "other") {
    throw forbidden(
      "Fields of this entity are hidden from this credential, so it reaches only /records and /records/:id.",
    );
  }
  const { query, needsConfirmation } = checkedQuery(call, principal, target, hiding);
  const body = isRead(method) ? undefined : await checkedBody(call, target, writes);
  return { method, target, pathAndQuery: call.url.pathname + query, body, hiding, needsConfirmation };
}
