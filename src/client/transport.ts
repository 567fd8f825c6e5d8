import type { Failure } from "./api.generated.ts";
import { GatewayError } from "./errors.ts";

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

export interface AnyInput {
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

/** An object's entries become parameters of their own, which is how `filter.<field>` travels. */
const parametersOf = (query: object): [string, string][] =>
  Object.entries(query).flatMap(([name, value]) => {
    if (value === undefined) return [];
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

/** One attempt. Whatever the gateway answers is a result; only not reaching it throws. */
export async function send(connection: Connection, route: string, input: AnyInput = {}): Promise<Response> {
  const [method, template = ""] = route.split(" ");
  const { url, fetch = globalThis.fetch, json = JSON } = connection;
  return fetch(url.replace(/\/+$/, "") + pathOf(template, input), {
    method,
    headers: { ...headersOf(connection), ...(input.body !== undefined && { "Content-Type": "application/json" }) },
    body: input.body === undefined ? undefined : json.stringify(input.body),
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new GatewayError(`The gateway at ${url} cannot be reached. Check the address, and that it is running.`);
  });
}

/** Whether the credential itself no longer works. */
export const refusesCredential = ({ headers }: Response): boolean =>
  headers.get("WWW-Authenticate")?.includes('error="invalid_token"') ?? false;

/** The body of a success. Anything else is thrown as a refusal. */
export async function answerOf(connection: Connection, response: Response): Promise<Answer> {
  const { status, headers } = response;
  const answer = (await response
    .text()
    .then((text) => (connection.json ?? JSON).parse(text))
    .catch(() => undefined)) as Answer | undefined;
  if (response.ok && (answer?.success || answer?.openapi)) return answer;

  if (refusesCredential(response)) connection.onUnauthorized?.();
  const strange = `${connection.url} answered ${status}, but not as the gateway does. Check the address.`;
  const wait = headers.get("Retry-After") ?? "";
  throw new GatewayError(answer?.error?.message ?? strange, {
    ...answer?.error,
    status,
    requestId: headers.get("X-Request-Id") ?? answer?.error?.requestId,
    retryAfterSeconds: /^\d+$/.test(wait) ? Number(wait) : undefined,
  });
}
