import type { Scope } from "../../identity/principal.ts";
import { tenantVersions } from "../../identity/tenant-versions.ts";
import { readUpTo } from "../../runtime/http/body.ts";
import { usesShippedStore } from "../../runtime/http/call.ts";
import { BoundedMap } from "../../runtime/isolate/bounded-map.ts";
import { SharedReads } from "../../runtime/isolate/shared-reads.ts";
import { SECOND, within } from "../../runtime/time.ts";
import type { StoreRequest } from "../authorise.ts";
import { readResolved } from "../declared/resolve.ts";
import { VALIDATORS } from "../store/proxy.ts";
import { lastOwnWrite } from "./announce.ts";

/** Plain data, since a `Response` belongs to the request that made it. */
interface Kept {
  body: Uint8Array;
  headers: Record<string, string>;
  expiresAt: number;
  kilobytes: number;
}

const MAX_ANSWER_BYTES = 512 * 1024;
const MAX_KILOBYTES = 16_000;

const answers = new BoundedMap<Kept>(MAX_KILOBYTES, ({ kilobytes }) => kilobytes);

/** A cache key includes the versions that it was read under, so a request may share a pending read of any age. */
const reads = new SharedReads<Kept | undefined>({ maxWaitMs: 5 * SECOND, mayJoin: () => true });

/** The forwarded headers that can change the answer; or nothing, for a conditional request. */
function variantOf(scope: Scope, { hiding, rowCheck, resolving }: StoreRequest): string | undefined {
  if (usesShippedStore(scope)) return "";
  const { headers } = scope.call.request;
  if (hiding || rowCheck || resolving) return headers.get("Accept-Language") ?? "";
  return VALIDATORS.some((name) => headers.has(name))
    ? undefined
    : `${headers.get("Accept-Language") ?? ""}\n${headers.get("Accept") ?? ""}`;
}

/** Nothing is ever purged: a change of access or of records makes other keys, and the old entries age out. */
export function cacheKeyOf(scope: Scope, request: StoreRequest): string | undefined {
  const { principal, tenant } = scope;
  const versions = principal.cacheSeconds && request.method === "GET" ? tenantVersions.peek(tenant.id) : undefined;
  const variant = versions && variantOf(scope, request);
  if (!versions || variant === undefined) return undefined;
  const generation = `${tenant.accessVersion} ${versions.recordsVersion} ${lastOwnWrite(tenant.id)}`;
  const resolving = request.resolving ? JSON.stringify(request.resolving) : "";
  return `${principal.id} ${generation} ${resolving}${request.pathAndQuery}\n${variant}`;
}

function fresh(key: string): Kept | undefined {
  const kept = answers.get(key);
  return kept && Date.now() < kept.expiresAt ? kept : undefined;
}

export const isCached = (key: string): boolean => fresh(key) !== undefined;

/** Reads a copy, so an answer that proves too large, too slow or broken still goes to its own caller as it is. */
async function keep({ call }: Scope, key: string, answer: Response, expiresAt: number): Promise<Kept | undefined> {
  const copy = answer.status === 200 ? answer.clone().body : null;
  if (!copy) return undefined;
  const reading = readUpTo(copy, MAX_ANSWER_BYTES).catch(() => undefined);
  const bytes = await within(call.config.RECORD_STORE_TIMEOUT_MS, reading, () => undefined);
  if (!bytes) {
    copy.cancel().catch(() => {});
    return undefined;
  }
  const { "content-length": _, date, ...headers } = Object.fromEntries(answer.headers);
  // The runtime has decoded these two.
  if (/^(gzip|br)$/i.test(headers["content-encoding"] ?? "")) delete headers["content-encoding"];
  const kilobytes = Math.ceil((bytes.length + 2 * JSON.stringify([key, headers]).length) / 1000);
  // Copied, as the bytes may be a small part of a larger buffer.
  const kept = { body: new Uint8Array(bytes), headers, expiresAt, kilobytes };
  answers.set(key, kept);
  return kept;
}

/** Each cache on the way adds its own entry after those nearer the store (RFC 9211). */
function marked(answer: Response, parameters: string): Response {
  answer.headers.append("Cache-Status", `fyso-gateway; ${parameters}`);
  return answer;
}

const replay = ({ body, headers }: Kept, parameters: string) => marked(new Response(body, { headers }), parameters);

async function readOnce(scope: Scope, request: StoreRequest, key: string): Promise<Response> {
  let own: Response | undefined;
  const { value: kept } = await reads.read(scope.call, key, async () => {
    const expiresAt = Date.now() + (scope.principal.cacheSeconds ?? 0) * SECOND;
    own = await readResolved(scope, request);
    return keep(scope, key, own, expiresAt);
  });
  if (!own && kept) return replay(kept, "fwd=miss; collapsed");
  return marked(own ?? (await readResolved(scope, request)), kept ? "fwd=miss; stored" : "fwd=miss");
}

/** Successful reads are kept as the caller got them, already filtered, in this isolate's memory. */
export async function readThroughCache(scope: Scope, request: StoreRequest): Promise<Response> {
  const key = cacheKeyOf(scope, request);
  if (!key) return marked(await readResolved(scope, request), "fwd=bypass");
  const kept = fresh(key);
  return kept
    ? replay(kept, `hit; ttl=${Math.floor((kept.expiresAt - Date.now()) / SECOND)}`)
    : readOnce(scope, request, key);
}
