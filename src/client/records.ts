import type { RecordList } from "./api.generated.ts";
import type { Input, Route } from "./routes.ts";
import type { AnyInput } from "./transport.ts";

/** A record as it is read. A field rule can hide any part of it but `id`. */
export type Stored<Fields> = Fields & { id: string; createdAt?: string; updatedAt?: string };

/** A field, or a path into one. */
type FieldOf<Fields> = (keyof Stored<Fields> & string) | `${keyof Fields & string}.${string}`;

type Parameters = NonNullable<Input<"GET /api/entities/{entity}/records">["query"]>;

export interface RecordQuery<Fields> extends Omit<Parameters, "sort" | "matches"> {
  sort?: FieldOf<Fields>;
  /** Equality: `{ category: "Desk" }` is sent as `filter.category=Desk`. */
  filter?: Partial<Record<FieldOf<Fields>, string | number | boolean | null>>;
}

export type RecordPage<Fields> = Omit<RecordList, "items"> & { items: Stored<Fields>[] };

type Call = (route: Route, input: AnyInput) => Promise<unknown>;

/** Writes always go inside `{ data }`, so that a field which is itself named `data` stays a field. */
export class Records<Fields extends object> {
  readonly #call: Call;
  readonly #entity: string;

  constructor(call: Call, entity: string) {
    this.#call = call;
    this.#entity = entity;
  }

  list({ filter = {}, ...query }: RecordQuery<Fields> = {}): Promise<RecordPage<Fields>> {
    const matches = Object.fromEntries(Object.entries(filter).map(([field, value]) => [`filter.${field}`, value]));
    return this.#send("GET /api/entities/{entity}/records", { query: { ...query, matches } });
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

  #send<Result>(route: Route, input: AnyInput): Promise<Result> {
    return this.#call(route, { ...input, params: { ...input.params, entity: this.#entity } }) as Promise<Result>;
  }
}
