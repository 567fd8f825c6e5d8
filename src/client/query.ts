import type { Input } from "./routes.ts";
import { conditionsOf, type Where } from "./where.ts";

/** A record as it is read. A field rule can hide any part of it but `id`. */
export type Stored<Fields> = Fields & { id: string; createdAt?: string; updatedAt?: string };

/** A field, or a path into one. */
export type FieldOf<Fields> = (keyof Stored<Fields> & string) | `${keyof Fields & string}.${string}`;

type Parameters = NonNullable<Input<"GET /api/entities/{entity}/records">["query"]>;

export interface Resolving {
  /** Puts records in place of the ids in declared relations. One that is missing or forbidden stays an id. */
  resolveDepth?: 1 | 2;
}

export interface RecordQuery<Fields>
  extends Resolving,
    Omit<Parameters, "total" | "sort" | "matches" | "searchFields" | "resolve_depth"> {
  sort?: FieldOf<Fields>;
  /** Limits `search` to these fields. */
  searchFields?: readonly FieldOf<Fields>[];
  /** Such as `{ category: "Desk", price: { lt: 30 } }`. An `undefined` in it throws. */
  where?: Where<Stored<Fields>>;
  /** Equality: `{ category: "Desk" }` is sent as `filter.category=Desk`. An `undefined` in it matches every record. */
  filter?: Partial<Record<FieldOf<Fields>, string | number | boolean | null>>;
}

/** With `total: false` nothing is counted, which is quicker where many records match. */
export type PagedQuery<Fields> = RecordQuery<Fields> & { total?: boolean };

/** Which records are counted. `limit` is how many values are given. */
export type ValuesQuery<Fields> = Pick<
  RecordQuery<Fields>,
  "where" | "filter" | "filters" | "search" | "searchFields" | "limit"
>;

export function parametersOf<Fields>(query: PagedQuery<Fields>) {
  const { filter = {}, where = {}, filters, searchFields, resolveDepth, ...plain } = query;
  return {
    resolve_depth: resolveDepth,
    ...plain,
    searchFields: searchFields?.toString(),
    matches: Object.fromEntries(Object.entries(filter).map(([field, value]) => [`filter.${field}`, value])),
    filters: [...conditionsOf(where), filters?.trim()].filter(Boolean).join(" AND ") || undefined,
  };
}
