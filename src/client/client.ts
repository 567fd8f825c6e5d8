import { Records } from "./records.ts";
import type { Arguments, Item, Output, PagedRoute, Route } from "./routes.ts";
import { type AnyInput, answerOf, type Connection, send } from "./transport.ts";

const LARGEST_PAGE = 500;

/**
 * The REST API, typed from its OpenAPI document. The panel, the command line and the MCP server have no other way in.
 *
 * ```ts
 * const gateway = new Client({ url: "https://gateway.example.com", credential: "fyso_ak_…" });
 * const role = await gateway.call("GET /api/roles/{id}", { params: { id } });
 * ```
 */
export class Client {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** The same gateway, as somebody else or in another tenant. */
  with(changes: Partial<Connection>): Client {
    return new Client({ ...this.#connection, ...changes });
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
    const { params, query }: AnyInput = input ?? {};
    let cursor: string | null | undefined;
    do {
      const page = await this.#ask(route, {
        params,
        query: { limit: LARGEST_PAGE, ...query, ...(cursor && { cursor }) },
      });
      yield page.data as Item<R>[];
      cursor = page.nextCursor;
    } while (cursor);
  }

  /** The records of one entity, with the fields that you say they have. */
  records<Fields extends object = Record<string, unknown>>(entity: string): Records<Fields> {
    return new Records((route, input) => this.#ask(route, input).then(({ data }) => data), entity);
  }

  /** The answer as it came, refusals too: for its headers, or for numbers too long for `JSON.parse`. */
  response<R extends Route>(route: R, ...[input]: Arguments<R>): Promise<Response> {
    return send(this.#connection, route, input);
  }

  async #ask(route: Route, input?: AnyInput) {
    return answerOf(this.#connection, await send(this.#connection, route, input));
  }
}
