import type { FieldPolicy } from "../rules/field-policy.ts";
import type { ListQuery } from "../rules/query/list-query.ts";
import type { ValuesQuery } from "../rules/query/values-query.ts";
import type { JsonObject, Scalar } from "../rules/values.ts";
import type { Preconditions } from "./conditions.ts";
import type { CreateKey } from "./create-key.ts";
import type { Import } from "./engine/import-body.ts";
import type { RecordAnswer } from "./record-answer.ts";
import type { RecordLimit } from "./record-limit.ts";
import type { RowFilter } from "./row-filter.ts";
import type { Area, Target } from "./target.ts";

export const DEFAULT_LIMIT = 20;

export type UpdateTerms = { conditions: Preconditions; unset: string[]; limit?: RecordLimit };

/** What the contract's routes do with one entity or channel, within the row rules. */
export interface Entity {
  list(query: ListQuery, policy: FieldPolicy, knowsNextOffset: boolean): Promise<Response>;
  values(query: ValuesQuery, policy: FieldPolicy): Promise<{ value: Scalar; count: number }[]>;
  read(): Promise<RecordAnswer>;
  create(fields: JsonObject, key?: CreateKey): Promise<RecordAnswer>;
  /** The answer to a create that was made with this key, without making one. */
  replay(key: CreateKey | undefined): Promise<RecordAnswer>;
  update(changes: JsonObject, terms: UpdateTerms): Promise<RecordAnswer>;
  delete(conditions: Preconditions): Promise<RecordAnswer>;
  import(given: Import): Promise<{ created: number; updated: number }>;
  export(parameters: URLSearchParams): Promise<Response>;
  fields(): Promise<{ fieldKey: string; fieldType: string }[]>;
  empty(): Promise<{ deleted: number; remaining: number }>;
}

/** One tenant's data. */
export interface Store {
  names(area: Area): Promise<{ name: string; table?: { writable: boolean } }[]>;
  entity(target: Target, rows: RowFilter): Entity;
}

/** The part of a list that a query asks for, and the paging fields of its answer, with a total or without. */
export function pageAskedBy(query: ListQuery) {
  const limit = query.limit ?? DEFAULT_LIMIT;
  const offset = query.offset ?? ((query.page ?? 1) - 1) * limit;
  const page = Math.floor(offset / limit) + 1;
  return {
    limit,
    offset,
    counted: (total: number) => ({ total, page, limit, totalPages: Math.ceil(total / limit) }),
    uncounted: (hasMore: boolean) => ({ page, limit, hasMore }),
  };
}
