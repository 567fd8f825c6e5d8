import type { Emptied, RecordList, ValueCount } from "./api.generated.ts";
import type { Caller } from "./auth/caller.ts";
import { GatewayError } from "./errors.ts";
import {
  type FieldOf,
  type PagedQuery,
  parametersOf,
  type RecordQuery,
  type Resolving,
  type Stored,
  type ValuesQuery,
} from "./query.ts";
import { retryConflicts, retryLostAnswers } from "./retries.ts";
import type { Route } from "./routes.ts";
import { type AnyInput, type CallOptions, withHeaders } from "./transport.ts";

export type RecordPage<Fields> = Omit<RecordList, "items" | "nextOffset"> & { items: Stored<Fields>[] };

export type UncountedPage<Fields> = Omit<RecordPage<Fields>, "total" | "totalPages"> & { hasMore: boolean };

export interface Versioned<Fields> {
  record: Stored<Fields>;
  /** For `ifMatch`. An outside store may give none. */
  etag: string | undefined;
}

export interface ReadOptions extends CallOptions, Resolving {}

export interface CreateOptions extends CallOptions {
  /** Sent as `Idempotency-Key`: for 24 hours, the same key with the same fields gives the first record again. */
  key?: string;
}

export interface WriteOptions extends CallOptions {
  /** An `etag` from `read`. If the record has changed since, nothing is written and the error's status is 412. */
  ifMatch?: string;
}

export interface UpdateOptions extends WriteOptions {
  /** Top-level fields to remove from the record. Give each as `null` too. */
  unset?: readonly string[];
}

/** Gives the fields to replace, or `undefined` to leave the record as it is. */
type Change<Fields> = (record: Stored<Fields>) => Partial<Fields> | undefined | Promise<Partial<Fields> | undefined>;

/** One answer. It has `nextOffset` if the store stopped early because the records are large. */
type Part<Fields> = (RecordPage<Fields> | UncountedPage<Fields>) & { nextOffset?: number };

/** Whether any record follows an answer that ends at this offset. */
const goesOn = <Fields>(part: Part<Fields>, end: number): boolean =>
  "hasMore" in part ? part.hasMore : !(end >= part.total);

const LARGEST_PAGE = 100;

const NO_ETAG =
  "The record came without an ETag, so it cannot be changed safely, and nothing was written. An outside store must judge preconditions, and the gateway needs RECORD_STORE_CONDITIONS=true.";

const onCondition = ({ ifMatch, signal, headers }: WriteOptions): CallOptions => ({
  signal,
  headers: withHeaders(headers, { "If-Match": ifMatch }),
});

/** Writes always go inside `{ data }`, so that a field which is itself named `data` stays a field. */
export class Records<Fields extends object> {
  readonly #caller: Caller;
  readonly #entity: string;

  constructor(caller: Caller, entity: string) {
    this.#caller = caller;
    this.#entity = entity;
  }

  /**
   * One whole page, even if its records are so large that it takes several requests. With `total: false` it has
   * `hasMore` in place of the totals, also from a store that does not know that parameter.
   */
  list(query: RecordQuery<Fields> & { total: false }, options?: CallOptions): Promise<UncountedPage<Fields>>;
  list(query?: RecordQuery<Fields> & { total?: true }, options?: CallOptions): Promise<RecordPage<Fields>>;
  list(query: PagedQuery<Fields>, options?: CallOptions): Promise<RecordPage<Fields> | UncountedPage<Fields>>;
  list(query?: RecordQuery<Fields>, options?: CallOptions): Promise<RecordPage<Fields>>;
  async list(query: PagedQuery<Fields> = {}, options?: CallOptions) {
    let last = await this.#part(query, options);
    const { nextOffset, ...page } = last;
    while (last.nextOffset && last.items.length > 0 && page.items.length < page.limit) {
      last = await this.#part({ ...query, offset: last.nextOffset, limit: page.limit - page.items.length }, options);
      page.items.push(...last.items);
    }
    if (query.total !== false) return page;
    const end = (query.offset ?? (page.page - 1) * page.limit) + page.items.length;
    return { items: page.items, page: page.page, limit: page.limit, hasMore: goesOn(last, end) };
  }

  /** Every record that matches, one answer at a time. `limit` is the most that an answer holds. */
  async *pages(query: Omit<PagedQuery<Fields>, "page"> = {}, options?: CallOptions): AsyncGenerator<Stored<Fields>[]> {
    const limit = query.limit ?? LARGEST_PAGE;
    for (let offset = query.offset ?? 0; ; ) {
      const part = await this.#part({ ...query, limit, offset }, options);
      if (part.items.length === 0) return;
      offset = part.nextOffset ?? offset + part.items.length;
      yield part.items;
      if (!goesOn(part, offset)) return;
    }
  }

  /** A field's values among the records that match, the commonest first. */
  async values(field: FieldOf<Fields>, query: ValuesQuery<Fields> = {}, options?: CallOptions): Promise<ValueCount[]> {
    return this.#send("GET /api/entities/{entity}/values", {
      ...options,
      query: { ...parametersOf(query), field },
    });
  }

  async get(id: string, options?: ReadOptions): Promise<Stored<Fields>> {
    return (await this.read(id, options)).record;
  }

  /** The record with its ETag. */
  async read(id: string, { resolveDepth, ...options }: ReadOptions = {}): Promise<Versioned<Fields>> {
    const input = { ...options, params: { id }, query: { resolve_depth: resolveDepth } };
    const { answer, headers } = await this.#ask("GET /api/entities/{entity}/records/{id}", input);
    return { record: answer.data as Stored<Fields>, etag: headers.get("ETag") ?? undefined };
  }

  /** With a `key`, a request whose answer is lost is sent again, if the store is known to keep keys. */
  async create(data: Partial<Fields>, { key, signal, headers }: CreateOptions = {}): Promise<Stored<Fields>> {
    // The gateway takes a blank key for none, so a repeat would make a second record.
    if (key !== undefined && !String(key ?? "").trim())
      throw new GatewayError("key is empty: give it a value, or leave it out.");
    // A key counts per caller, so a repeat must not go out as somebody who has signed in meanwhile.
    const session = await this.#caller.loadSession();
    const ask = async <Result>(route: Route, input: AnyInput) =>
      (await this.#caller.ask(session, route, { ...input, signal })).answer.data as Result;
    const write = () =>
      ask<Stored<Fields>>("POST /api/entities/{entity}/records", {
        params: { entity: this.#entity },
        headers: withHeaders(headers, { "Idempotency-Key": key }),
        body: { data },
      });
    const keepsKeys = async () =>
      (await ask<{ conditions: boolean }>("GET /api/metadata/store", { headers })).conditions === true;
    return key === undefined ? write() : retryLostAnswers(write, keepsKeys, signal);
  }

  /** Replaces the top-level fields that are given. */
  async update(id: string, data: Partial<Fields>, options: UpdateOptions = {}): Promise<Stored<Fields>> {
    return this.#send("PATCH /api/entities/{entity}/records/{id}", {
      ...onCondition(options),
      params: { id },
      query: { unset: options.unset },
      body: { data },
    });
  }

  /**
   * Reads the record and writes what `change` gives, on condition that nobody has written in between. If somebody has,
   * it starts again, so `change` may run several times. A lost answer is thrown, since the write may have arrived.
   */
  modify(id: string, change: Change<Fields>, { signal, headers }: CallOptions = {}): Promise<Stored<Fields>> {
    return retryConflicts(async () => {
      const { record, etag } = await this.read(id, { signal, headers });
      if (!etag) throw new GatewayError(NO_ETAG);
      const changes = await change(record);
      return changes ? this.update(id, changes, { signal, headers, ifMatch: etag }) : record;
    }, signal);
  }

  async delete(id: string, options: WriteOptions = {}): Promise<void> {
    await this.#send("DELETE /api/entities/{entity}/records/{id}", { ...onCondition(options), params: { id } });
  }

  /** Deletes the entity's records, up to a million in one call. For admins. */
  clear(options?: CallOptions): Promise<Emptied> {
    return this.#send("DELETE /api/entities/{entity}", { ...options });
  }

  #part(query: PagedQuery<Fields>, options?: CallOptions): Promise<Part<Fields>> {
    return this.#send("GET /api/entities/{entity}/records", { ...options, query: parametersOf(query) });
  }

  async #send<Result>(route: Route, input: AnyInput): Promise<Result> {
    return (await this.#ask(route, input)).answer.data as Result;
  }

  async #ask(route: Route, input: AnyInput) {
    const params = { ...input.params, entity: this.#entity };
    return this.#caller.ask(await this.#caller.loadSession(), route, { ...input, params });
  }
}
