/** A refusal by the gateway, or a failure to reach it. The message is fit to show. */
export class GatewayError extends Error {
  /** 0 if there was no answer. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export interface Connection {
  /** The gateway's origin, with any base path but without `/api`. */
  url: string;
  credential?: string;
  tenant?: string;
  onUnauthorized?(): void;
}

interface Envelope<Data> {
  success: boolean;
  data: Data;
  nextCursor?: string | null;
  error?: { message: string };
}

const TIMEOUT_MS = 60_000;

/** The REST API, for the command line, the MCP server and the admin panel. None of them has any other way in. */
export class Client {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  with(changes: Partial<Connection>): Client {
    return new Client({ ...this.#connection, ...changes });
  }

  async send<Data>(method: string, path: string, body?: unknown): Promise<Data> {
    return (await this.#exchange<Data>(method, path, body)).data;
  }

  get<Data>(path: string): Promise<Data> {
    return this.send("GET", path);
  }

  async page<Item>(path: string, query: Record<string, string>): Promise<{ items: Item[]; nextCursor?: string }> {
    const { data, nextCursor } = await this.#exchange<Item[]>("GET", `${path}?${new URLSearchParams(query)}`);
    return { items: data, nextCursor: nextCursor ?? undefined };
  }

  /** Every page of a management list. */
  async list<Item>(path: string, cursor = ""): Promise<Item[]> {
    const { items, nextCursor } = await this.page<Item>(path, { limit: "500", cursor });
    return nextCursor ? [...items, ...(await this.list<Item>(path, nextCursor))] : items;
  }

  /** Checked here because `fetch` would put the whole value, credential and all, into its own error. */
  #headers(): Record<string, string> {
    const { credential, tenant } = this.#connection;
    if (/[^ -~]/.test(credential ?? "")) throw new GatewayError(0, "The credential has characters that none can have.");
    if (/[^ -~]/.test(tenant ?? "")) throw new GatewayError(0, "A tenant's slug is letters, digits and hyphens.");
    return { ...(credential && { Authorization: `Bearer ${credential}` }), ...(tenant && { "X-Tenant-ID": tenant }) };
  }

  async #exchange<Data>(method: string, path: string, body?: unknown): Promise<Envelope<Data>> {
    const { url } = this.#connection;
    const response = await fetch(url + path, {
      method,
      headers: { ...this.#headers(), ...(body !== undefined && { "Content-Type": "application/json" }) },
      body: JSON.stringify(body),
      redirect: "manual",
      signal: AbortSignal.timeout(TIMEOUT_MS),
    }).catch(() => {
      throw new GatewayError(0, `The gateway at ${url} cannot be reached. Check the address, and that it is running.`);
    });
    const envelope = (await response.json().catch(() => undefined)) as Envelope<Data> | undefined;
    if (envelope?.success) return envelope;
    if (response.status === 401) this.#connection.onUnauthorized?.();
    const strange = `${url} answered ${response.status}, but not as the gateway does. Check the address.`;
    throw new GatewayError(response.status, envelope?.error?.message ?? strange);
  }
}
