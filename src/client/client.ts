import { Auth } from "./auth/auth.ts";
import { Caller } from "./auth/caller.ts";
import { Keeper } from "./auth/keeper.ts";
import { type KeepSession, storedNameOf, storeFor } from "./auth/stores.ts";
import { Records } from "./records.ts";
import type { Arguments, Item, Output, PagedRoute, Route } from "./routes.ts";
import type { AnyInput, Connection } from "./transport.ts";

const LARGEST_PAGE = 500;

export interface ClientOptions extends Connection {
  /** Where `auth` keeps the session. The default is `"memory"`, which only this client sees. */
  keepSession?: KeepSession;
}

/**
 * The REST API, typed from its OpenAPI document. The panel, the command line and the MCP server have no other way in.
 *
 * ```ts
 * const gateway = new Client({ url: "https://gateway.example.com", credential: "fyso_ak_…" });
 * const role = await gateway.call("GET /api/roles/{id}", { params: { id } });
 * ```
 */
export class Client {
  /** Signing in and out. While somebody is signed in, requests carry their token in place of `credential`. */
  readonly auth: Auth;
  readonly #options: ClientOptions;
  readonly #keeper: Keeper;
  readonly #caller: Caller;

  constructor(options: ClientOptions) {
    this.#options = options;
    this.#keeper = new Keeper(storeFor(options.keepSession), storedNameOf(options));
    this.#caller = new Caller(options, this.#keeper);
    this.auth = new Auth(this.#caller, this.#keeper, storedNameOf(options));
  }

  /** A copy with other options. With another credential, tenant or address, it starts signed out. */
  with(changes: Partial<ClientOptions>): Client {
    const isSomebodyElse = ["credential", "tenant", "url"].some((option) => option in changes);
    const copy = new Client({ ...this.#options, ...(isSomebodyElse && { keepSession: undefined }), ...changes });
    const isInMemory = (this.#options.keepSession ?? "memory") === "memory";
    if (isInMemory && !isSomebodyElse && !("keepSession" in changes)) copy.#keeper.continueFrom(this.#keeper);
    return copy;
  }

  /** Gives the answer's `data`, or throws a `GatewayError`. */
  async call<R extends Route>(route: R, ...[input]: Arguments<R>): Promise<Output<R>> {
    const answer = await this.#ask(route, input);
    return (answer.success ? answer.data : answer) as Output<R>;
  }

  /** One page of a management list or an export. */
  async page<R extends PagedRoute>(route: R, ...[input]: Arguments<R>) {
    const { data, nextCursor } = await this.#ask(route, input);
    return { items: data as Item<R>[], nextCursor: nextCursor ?? undefined };
  }

  /** Every page of a management list or an export. */
  async list<R extends PagedRoute>(route: R, ...[input]: Arguments<R>): Promise<Item<R>[]> {
    const items: Item<R>[] = [];
    for await (const page of this.pages(route, ...([input] as Arguments<R>))) items.push(...page);
    return items;
  }

  /** The same, a page at a time. */
  async *pages<R extends PagedRoute>(route: R, ...[input]: Arguments<R>): AsyncGenerator<Item<R>[]> {
    const { query, ...rest }: AnyInput = input ?? {};
    let cursor: string | null | undefined;
    do {
      const page = await this.#ask(route, {
        ...rest,
        query: { limit: LARGEST_PAGE, ...query, ...(cursor && { cursor }) },
      });
      yield page.data as Item<R>[];
      cursor = page.nextCursor;
    } while (cursor);
  }

  /** The records of one entity, with the fields that you say they have. */
  records<Fields extends object = Record<string, unknown>>(entity: string): Records<Fields> {
    return new Records(this.#caller, entity);
  }

  /** The answer as it came, refusals too: for its headers, or for numbers too long for `JSON.parse`. */
  async response<R extends Route>(route: R, ...[input]: Arguments<R>): Promise<Response> {
    return this.#caller.send(await this.#caller.loadSession(), route, input);
  }

  async #ask(route: Route, input?: AnyInput) {
    return (await this.#caller.ask(await this.#caller.loadSession(), route, input)).answer;
  }
}
