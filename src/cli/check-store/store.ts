import { randomUUID } from "node:crypto";
import { isObject, type JsonObject, valueAt } from "../../rules/values.ts";

const REQUEST_SECONDS = 10;
const MAX_ANSWER_BYTES = 8 * 1024 * 1024;

export type HeaderValues = Record<string, string>;
type Query = Record<string, string>;

export interface Answer {
  status: number;
  ok: boolean;
  headers: Headers;
  /** As it was sent, with every digit. */
  text: string;
  /** Empty unless the text is a JSON object. */
  body: JsonObject;
}

/** The store gave no answer that could be judged. */
export class NoAnswer extends Error {}

export interface Connection {
  url: string;
  token?: string;
  tenant: { id: string; slug: string };
  /** Stops every request. */
  signal: AbortSignal;
}

async function textOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw new NoAnswer("The store sent an answer over the limit of 8 MiB.");
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function objectIn(text: string): JsonObject {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : {};
  } catch {
    return {};
  }
}

/** Speaks to a store as the gateway does: once, and without following a redirect. */
export class Store {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  get hasToken(): boolean {
    return this.#connection.token !== undefined;
  }

  with(changes: Partial<Connection>): Store {
    return new Store({ ...this.#connection, ...changes });
  }

  entity(name: string): Entity {
    return new Entity(this, name);
  }

  /** A body that is text is sent as it is. */
  async send(method: string, path: string, extra: HeaderValues = {}, fields?: JsonObject | string): Promise<Answer> {
    const { url, token, tenant, signal } = this.#connection;
    const body = typeof fields === "object" ? JSON.stringify(fields) : fields;
    const headers = {
      "X-Tenant-ID": tenant.id,
      "X-Tenant-Slug": tenant.slug,
      "X-Fyso-Principal": "api_key:check-store",
      "X-Request-Id": randomUUID(),
      ...(token && { Authorization: `Bearer ${token}` }),
      ...(body && { "Content-Type": "application/json" }),
      ...extra,
    };
    const timeout = AbortSignal.timeout(REQUEST_SECONDS * 1000);
    try {
      const init = { method, headers, body, redirect: "manual", signal: AbortSignal.any([signal, timeout]) } as const;
      const response = await fetch(url + path, init);
      const text = await textOf(response);
      return { status: response.status, ok: response.ok, headers: response.headers, text, body: objectIn(text) };
    } catch (error) {
      if (error instanceof NoAnswer) throw error;
      if (timeout.aborted) throw new NoAnswer(`The store did not answer within ${REQUEST_SECONDS} s.`);
      const code = valueAt(error, "cause.code");
      throw new NoAnswer(
        `The store could not be reached, or broke off${typeof code === "string" ? ` (${code})` : ""}.`,
      );
    }
  }
}

/** The routes of one entity. */
export class Entity {
  readonly name: string;
  readonly #store: Store;

  constructor(store: Store, name: string) {
    this.#store = store;
    this.name = name;
  }

  send(method: string, path: string, headers?: HeaderValues, body?: JsonObject | string): Promise<Answer> {
    return this.#store.send(method, `/api/entities/${this.name}/${path}`, headers, body);
  }

  get(path: string, query: Query = {}, headers?: HeaderValues): Promise<Answer> {
    const parameters = new URLSearchParams(query);
    return this.send("GET", parameters.size > 0 ? `${path}?${parameters}` : path, headers);
  }

  list(query?: Query, headers?: HeaderValues): Promise<Answer> {
    return this.get("records", query, headers);
  }

  read(id: string, headers?: HeaderValues): Promise<Answer> {
    return this.send("GET", pathOf(id), headers);
  }

  patch(id: string, fields: JsonObject | string, headers?: HeaderValues): Promise<Answer> {
    return this.send("PATCH", pathOf(id), headers, fields);
  }

  put(id: string, fields: JsonObject | string, headers?: HeaderValues): Promise<Answer> {
    return this.send("PUT", pathOf(id), headers, fields);
  }

  delete(id: string, headers?: HeaderValues): Promise<Answer> {
    return this.send("DELETE", pathOf(id), headers);
  }
}

export const pathOf = (id: string): string => `records/${encodeURIComponent(id)}`;
