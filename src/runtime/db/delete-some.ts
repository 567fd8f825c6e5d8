import type { Env } from "../config.ts";
import { batch } from "./query.ts";
import { Sql, sql } from "./sql.ts";

/** Rows to delete. The names come from our own code, and never from a request. */
export interface Rows {
  table: string;
  /** A column that identifies a row, for a table without a `rowid`. */
  key?: string;
  where: Sql;
  /** Gets the FROM and WHERE of one step's rows, and gives a statement for the transaction that deletes them. */
  before?: (rows: Sql) => Sql;
}

/** D1 runs one query at a time for all tenants, so rows are deleted in short steps. Returns how many this one took. */
export async function deleteSome(
  env: Env,
  { table, key = "rowid", where, before }: Rows,
  limit: number,
): Promise<number> {
  const [from, id] = [new Sql(table), new Sql(key)];
  const rows = sql`FROM ${from} WHERE ${id} IN (SELECT ${id} FROM ${from} WHERE ${where} LIMIT ${limit})`;
  return (await batch({ env }, [...(before ? [before(rows)] : []), sql`DELETE ${rows} RETURNING 1`])).length;
}
