import type { RecordList } from "./api.generated.ts";
import type { Input, Route } from "./routes.ts";
import type { AnyInput } from "./transport.ts";
import { conditionsOf, type Where } from "./where.ts";

/** A record as it is read. A field rule can hide any part of it but `id`. */
export type Stored<Fields> = Fields & { id: string; createdAt?: string; updatedAt?: string };

/** A field, or a path into one. */
type FieldOf<Fields> = (keyof Stored<Fields> & string) | `${keyof Fields & string}.${string}`;

type Parameters = NonNullable<Input<"GET /api/entities/{entity}/records">["query"]>;

export interface RecordQuery<Fields> extends Omit<Parameters, "sort" | "matches"> {
  sort?: FieldOf<Fields>;
  /** Such as `{ category: "Desk", price: { lt: 30 } }`. An `undefined` in it throws. */
  where?: Where<Stored<Fields>>;
  /** Equality: `{ category: "Desk" }` is sent as `filter.category=Desk`. An `undefined` in it matches every record. */
  filter?: Partial<Record<FieldOf<Fields>, string | number | boolean | null>>;
}

export type RecordPage<Fields> = Omit<RecordList, "items" | "nextOffset"> & { items: Stored<Fields>[] };

/** One answer. It has `nextOffset` if the store stopped early because the records are large. */
type Part<Fields> = RecordPage<Fields> & { nextOffset?: number };

const LARGEST_PAGE = 100;

function parametersOf<Fields>({ filter = {}, where = {}, filters, ...query }: RecordQuery<Fields>) {
  return {
    ...query,
    matches: Object.fromEntries(Object.entries(filter).map(([field, value]) => [`filter.${field}`, value])),
    filters: [...conditionsOf(where), filters?.trim()].filter(Boolean).join(" AND ") || undefined,
  };
}

type Call = (route: Route, input: AnyInput) => Promise<unknown>;

/** Writes always go inside `{ data }`, so that a field which is itself named `data` stays a field. */
export class Records<Fields extends object> {
  readonly #call: Call;
  readonly #entity: string;

  constructor(call: Call, entity: string) {
    this.#call = call;
    this.#entity = entity;
  }

  /** One whole page, even if its records are so large that it takes several requests. */
  async list(query: RecordQuery<Fields> = {}): Promise<RecordPage<Fields>> {
    let { nextOffset, ...page } = await this.#part(query);
    while (nextOffset && page.items.length < page.limit) {
      const rest = await this.#part({ ...query, offset: nextOffset, limit: page.limit - page.items.length });
      page.items.push(...rest.items);
      nextOffset = rest.items.length > 0 ? rest.nextOffset : undefined;
    }
    return page;
  }

  /** Every record that matches, one answer at a time. `limit` is the most that an answer holds. */
  async *pages(query: Omit<RecordQuery<Fields>, "page"> = {}): AsyncGenerator<Stored<Fields>[]> {
    for (let offset = query.offset ?? 0; ; ) {
      const { items, total, nextOffset } = await this.#part({ ...query, limit: query.limit ?? LARGEST_PAGE, offset });
      if (items.length === 0) return;
      offset = nextOffset ?? offset + items.length;
      yield items;
      if (offset >= total) return;
    }
  }

  get(id: string): Promise<Stored<Fields>> {
    return this.#send("GET /api/entities/{entity}/records/{id}", { params: { id } });
  }

  create(data: Partial<Fields>): Promise<Stored<Fields>> {
    return this.#send("POST /api/entities/{entity}/records", { body: { data } });
  }

  /** Replaces the top-level fields that are given. */
  update(id: string, data: Partial<Fields>): Promise<Stored<Fields>> {
    return this.#send("PATCH /api/entities/{entity}/records/{id}", { params: { id }, body: { data } });
  }

  async delete(id: string): Promise<void> {
    await this.#send("DELETE /api/entities/{entity}/records/{id}", { params: { id } });
  }

  #part(query: RecordQuery<Fields>): Promise<Part<Fields>> {
    return this.#send("GET /api/entities/{entity}/records", { query: parametersOf(query) });
  }

  #send<Result>(route: Route, input: AnyInput): Promise<Result> {
    return this.#call(route, { ...input, params: { ...input.params, entity: this.#entity } }) as Promise<Result>;
  }
}
