import type { Failure } from "./api.generated.ts";
import { GatewayError, NoAnswer } from "./errors.ts";

export interface Connection {
  /** The gateway's origin, with any base path but without `/api`. */
  url: string;
  /** A key of any kind, or a token. */
  credential?: string;
  /** A slug or an id. Needed only where neither the credential nor the host names the tenant. */
  tenant?: string;
  /** The IP address of the visitor for whom a server asks. It counts only with a key that has `namesVisitors`. */
  visitor?: string;
  /** In a Worker, a service binding's. */
  fetch?(url: string, init: RequestInit): Promise<Response>;
  /** In place of `JSON`: one that keeps long numbers whole, for instance. */
  json?: { parse(text: string): unknown; stringify(value: unknown): string | undefined };
  /** Called when the credential itself no longer works, and not for another 401, such as a wrong password. */
  onUnauthorized?(): void;
}

export interface CallOptions {
  /** Stops the call, which then throws the signal's reason. A write that was already sent may still take effect. */
  signal?: AbortSignal;
  /** Further headers. They do not replace those that the client sets itself, such as `Authorization`. */
  headers?: Record<string, string>;
}

export interface AnyInput extends CallOptions {
  params?: object;
  query?: object;
  body?: unknown;
}

/** The envelope, or the one answer that has none: the OpenAPI document. */
export interface Answer {
  success?: boolean;
  data?: unknown;
  nextCursor?: string | null;
  error?: Failure["error"];
  openapi?: string;
}

const TIMEOUT_MS = 60_000;

/** A URL would take an empty segment or one of dots for a step, and so reach another route. */
function segmentOf(name: string, value: unknown): string {
  const text = String(value ?? "");
  if (/^\.*$/.test(text)) throw new GatewayError(`${name} is missing.`);
  return encodeURIComponent(text);
}

/** An object's entries become parameters of their own, which is how `filter.<field>` travels. An array repeats its name. */
const parametersOf = (query: object): [string, string][] =>
  Object.entries(query).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (Array.isArray(value)) return value.map((member): [string, string] => [name, String(member)]);
    return typeof value === "object" && value !== null ? parametersOf(value) : [[name, String(value)]];
  });

function pathOf(template: string, { params = {}, query = {} }: AnyInput): string {
  const path = template.replace(/\{(\w+)\}/g, (_, name) => segmentOf(name, Reflect.get(params, name)));
  const search = String(new URLSearchParams(parametersOf(query)));
  return search ? `${path}?${search}` : path;
}

/** Checked here because `fetch` would put the whole value, credential and all, into its own error. */
function headersOf({ credential, tenant, visitor }: Connection): Record<string, string> {
  if (/[^ -~]/.test(credential ?? "")) throw new GatewayError("The credential has characters that none can have.");
  if (/[^ -~]/.test(tenant ?? "")) throw new GatewayError("A tenant's slug is letters, digits and hyphens.");
  if (/[^ -~]/.test(visitor ?? "")) throw new GatewayError("visitor must be an IP address.");
  return {
    ...(credential && { Authorization: `Bearer ${credential}` }),
    ...(tenant && { "X-Tenant-ID": tenant }),
    ...(visitor && { "X-Fyso-Visitor": visitor }),
  };
}

/** Names ignore case, and `fetch` would join the values of two spellings. */
export function withHeaders(given: CallOptions["headers"] = {}, own: Record<string, string | undefined>) {
  const added = Object.entries(own).filter((entry): entry is [string, string] => entry[1] !== undefined);
  const taken = added.map(([name]) => name.toLowerCase());
  const all = [...Object.entries(given).filter(([name]) => !taken.includes(name.toLowerCase())), ...added];
  for (const [name, value] of all) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name))
      throw new GatewayError("A header's name has characters that none can have.");
    if (/[^ -~]/.test(value)) throw new GatewayError(`The header ${name} must be printable ASCII.`);
  }
  return Object.fromEntries(all);
}

async function sendAsGiven(connection: Connection, route: string, input: AnyInput): Promise<Response> {
  const [method, template = ""] = route.split(" ");
  const { url, fetch = globalThis.fetch, json = JSON } = connection;
  const { body, headers, signal } = input;
  const timeout = AbortSignal.timeout(TIMEOUT_MS);
  signal?.throwIfAborted();
  return fetch(url.replace(/\/+$/, "") + pathOf(template, input), {
    method,
    headers: withHeaders(headers, {
      ...headersOf(connection),
      ...(body !== undefined && { "Content-Type": "application/json" }),
    }),
    body: body === undefined ? undefined : json.stringify(body),
    redirect: "manual",
    signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
  }).catch(() => {
    signal?.throwIfAborted();
    throw new NoAnswer(`The gateway at ${url} cannot be reached. Check the URL, and that it is running.`);
  });
}

/** Whether the credential itself no longer works. */
export const refusesCredential = ({ headers }: Response): boolean =>
  headers.get("WWW-Authenticate")?.includes('error="invalid_token"') ?? false;

/** The addresses of gateways that are too old to know `?public_key=`. */
const needHeader = new Set<string>();

const CREDENTIAL_HEADER = /^(authorization|x-(api|public|anon)-key)$/i;

/** A header would cost a browser a preflight for each new address. One that the caller adds must not outrank the key. */
const sendsKeyInQuery = ({ url, credential = "" }: Connection, route: string, { headers = {} }: AnyInput): boolean =>
  "location" in globalThis &&
  /^fyso_pk_\w+$/.test(credential) &&
  route.startsWith("GET /api/entities") &&
  !needHeader.has(url) &&
  !Object.keys(headers).some((name) => CREDENTIAL_HEADER.test(name));

/** Whatever the gateway answers is a result; only not reaching it throws. */
export async function send(connection: Connection, route: string, input: AnyInput = {}): Promise<Response> {
  if (!sendsKeyInQuery(connection, route, input)) return sendAsGiven(connection, route, input);
  const { credential, ...keyless } = connection;
  const response = await sendAsGiven(keyless, route, { ...input, query: { ...input.query, public_key: credential } });
  // An older gateway sees no credential, and so refuses the request without blaming the key.
  if (response.status !== 401 || refusesCredential(response)) return response;
  await response.body?.cancel();
  const repeated = await sendAsGiven(connection, route, input);
  if (repeated.status !== 401) needHeader.add(connection.url);
  return repeated;
}

function parsed({ json = JSON }: Connection, text: string): Answer | undefined {
  try {
    return json.parse(text) as Answer;
  } catch {
    return undefined;
  }
}

/** The body of a success. Anything else is thrown as a refusal. */
export async function answerOf(connection: Connection, response: Response, signal?: AbortSignal): Promise<Answer> {
  const { status, headers } = response;
  const text = await response.text().catch(() => {
    signal?.throwIfAborted();
    if (response.ok) throw new NoAnswer(`The answer of the gateway at ${connection.url} broke off.`);
    return "";
  });
  const answer = parsed(connection, text);
  if (response.ok && (answer?.success || answer?.openapi)) return answer;

  if (refusesCredential(response)) connection.onUnauthorized?.();
  const strange = `${connection.url} answered ${status}, but not as the gateway does. Check the URL.`;
  const wait = headers.get("Retry-After") ?? "";
  throw new GatewayError(answer?.error?.message ?? strange, {
    ...answer?.error,
    status,
    requestId: headers.get("X-Request-Id") ?? answer?.error?.requestId,
    retryAfterSeconds: /^\d+$/.test(wait) ? Number(wait) : undefined,
  });
}
