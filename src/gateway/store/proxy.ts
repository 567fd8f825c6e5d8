import type { Scope } from "../../identity/principal.ts";
import { ApiError } from "../../rules/errors.ts";
import { usesEmbeddedStore, usesShippedStore } from "../../runtime/http/call.ts";
import { badGateway, StoreError } from "../../runtime/http/errors.ts";
import { isRead } from "../../runtime/http/methods.ts";
import { within } from "../../runtime/time.ts";
import { PRECONDITIONS } from "../../stores/conditions.ts";
import { BODY_DIGEST_HEADER } from "../../stores/create-key.ts";
import { formatPolicy, POLICY_HEADER } from "../../stores/policy-header.ts";
import { ROW_FILTER_HEADER } from "../../stores/row-filter.ts";
import type { StoreRequest } from "../authorise.ts";
import { screenAnswer } from "./answer.ts";
import { outsideUrl, storeUrl } from "./headers.ts";
import { askShippedStore } from "./shipped.ts";

const PASSED_ON = ["Accept-Language", "Idempotency-Key", "Traceparent", "Tracestate", "User-Agent"];

export const VALIDATORS = ["If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since"];

const PASSED_ON_UNFILTERED = [...PASSED_ON, "Accept", ...VALIDATORS];
const PASSED_ON_IN_CHANGES = [...PASSED_ON, ...PRECONDITIONS];

/**
 * An answer that the gateway must rewrite has to be JSON, and to have a body. The conditions of an update or a delete
 * have been checked by now, and must not be lost.
 */
function passedOn({ method, hiding, rowCheck, resolving }: StoreRequest): string[] {
  if (!hiding && !rowCheck && !resolving) return PASSED_ON_UNFILTERED;
  return isRead(method) || method === "POST" ? PASSED_ON : PASSED_ON_IN_CHANGES;
}

/** Built from an empty set, so no credential, cookie or forged identity header can be forwarded. */
function headersFor(scope: Scope, request: StoreRequest): Record<string, string> {
  const { call, principal, tenant } = scope;
  const { body, hiding, rowFilter, bodyDigest } = request;
  const headers: Record<string, string> = {
    "X-Tenant-ID": tenant.id,
    "X-Tenant-Slug": tenant.slug,
    "X-Fyso-Principal": `${principal.kind}:${principal.id}`,
    "X-Request-Id": call.requestId,
  };
  const sent = call.request.headers;
  for (const name of passedOn(request)) {
    const value = sent.get(name);
    if (value !== null) headers[name] = value;
  }
  // A cached answer serves every browser, so it must not depend on which one asked first.
  if (principal.cacheSeconds) delete headers["User-Agent"];
  const type = body && (typeof body === "string" ? "application/json" : sent.get("Content-Type"));
  if (type) headers["Content-Type"] = type;
  if (hiding) headers[POLICY_HEADER] = formatPolicy(hiding);
  if (rowFilter) headers[ROW_FILTER_HEADER] = rowFilter;
  if (bodyDigest) headers[BODY_DIGEST_HEADER] = bodyDigest;
  const token = call.config.RECORD_STORE_TOKEN;
  if (token && !usesEmbeddedStore(scope)) headers.Authorization = `Bearer ${token}`;
  return headers;
}

/**
 * When a kept-alive connection drops, the runtime repeats a PUT or DELETE that has no body, but not one with a stream.
 */
const unrepeatableEmptyBody = () => new ReadableStream({ start: (controller) => controller.close() });

function send(
  scope: Scope,
  request: StoreRequest,
  prefix = "",
  extraHeaders?: Record<string, string>,
): Promise<Response> {
  const { env } = scope.call;
  const { method, pathAndQuery, body } = request;
  const url = storeUrl(scope) + prefix + pathAndQuery;
  const headers = { ...headersFor(scope, request), ...extraHeaders };
  // A followed redirect would carry the identity headers to wherever it points.
  const init: RequestInit = { method, headers, body, redirect: "manual" };
  if (outsideUrl(scope)) {
    if (!isRead(method) && !body?.length) init.body = unrepeatableEmptyBody();
    return fetch(url, { ...init, cache: "no-store" });
  }
  const store = (!usesEmbeddedStore(scope) && env.RECORD_STORE) || env.EMBEDDED_STORE.getByName(scope.tenant.id);
  return store.fetch(url, init);
}

async function exchange(scope: Scope, request: StoreRequest): Promise<Response> {
  try {
    const answer = usesShippedStore(scope)
      ? askShippedStore(scope, request, (prefix, headers) => send(scope, request, prefix, headers))
      : send(scope, request);
    return await screenAnswer(await answer, request, scope);
  } catch (cause) {
    throw cause instanceof ApiError ? cause : badGateway("could not be reached, or broke off", cause);
  }
}

/** One attempt, never retried. The deadline covers the answer's head, and its body too if that must be filtered. */
export function askStore(scope: Scope, request: StoreRequest): Promise<Response> {
  const timeoutMs = scope.call.config.RECORD_STORE_TIMEOUT_MS;
  return within(timeoutMs, exchange(scope, request), () => {
    throw new StoreError("GATEWAY_TIMEOUT", `The record store did not answer within ${timeoutMs} ms.`);
  });
}
