import * as z from "zod";
import type { Call } from "../http/call.ts";
import type { Page } from "../http/envelope.ts";
import { all } from "./query.ts";
import { type Sql, sql } from "./sql.ts";

export const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(500).default(100),
  cursor: z
    .string()
    .regex(/^\d{0,15}$/, "must be the nextCursor of an earlier page")
    .optional(),
});

interface Listing<Row, Item> {
  /** A SELECT that has `seq` and ends in a WHERE clause. */
  rows: Sql;
  present(row: Row): Item;
  newestFirst?: true;
}

export async function readPage<Row extends { seq: number }, Item>(
  call: Call,
  { limit, cursor }: z.output<typeof pageQuery>,
  { rows, present, newestFirst }: Listing<Row, Item>,
): Promise<Page<Item>> {
  const onward = newestFirst
    ? sql`seq < ${cursor ? Number(cursor) : Number.MAX_SAFE_INTEGER} ORDER BY seq DESC`
    : sql`seq > ${Number(cursor ?? 0)} ORDER BY seq`;
  const found = await all<Row>(call, sql`${rows} AND ${onward} LIMIT ${limit + 1}`);
  const shown = found.slice(0, limit);
  return { items: shown.map(present), nextCursor: found.length > limit ? String(shown.at(-1)?.seq) : null };
}
