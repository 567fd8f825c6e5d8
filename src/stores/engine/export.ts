import { wholeNumber } from "../../rules/query/list-query.ts";
import { singleValued } from "../../rules/query/parameters.ts";
import { sql } from "../../runtime/db/sql.ts";
import { jsonResponse } from "../../runtime/http/envelope.ts";
import type { Target } from "../target.ts";
import type { Database } from "./database.ts";
import { cursorsOf } from "./export-cursor.ts";

const DEFAULT_LIMIT = 500;
const MAX_LIMIT = 1000;
const MAX_PAGE_BYTES = 4_000_000;

type Sized = { seq: number; size: number };

export function exportAskedBy(parameters: URLSearchParams): { limit: number; cursor?: string } {
  const values = singleValued(parameters);
  const limit = Math.min(wholeNumber("limit", values.get("limit"), 1) ?? DEFAULT_LIMIT, MAX_LIMIT);
  return { limit, cursor: values.get("cursor") };
}

/** `items` is the records' JSON, joined by commas. */
export const exportAnswer = (items: string, nextCursor: string | null): Response =>
  jsonResponse(`{"success":true,"data":[${items}],"nextCursor":${JSON.stringify(nextCursor)}}`);

/** One page in creation order. A record keeps its `seq` for life, so concurrent writes do not move a cursor. */
export function exportPage(database: Database, target: Target, parameters: URLSearchParams): Promise<Response> {
  const { limit, cursor } = exportAskedBy(parameters);
  return database.reading(async () => {
    const collection = (await database.collection(target))?.seq ?? 0;
    const cursors = cursorsOf(database, collection);
    const after = cursor ? await cursors.read(cursor) : 0;
    const next = await database.select<Sized>(
      sql`SELECT seq, octet_length(body) AS size FROM records WHERE collection = ${collection} AND seq > ${after}
          ORDER BY seq LIMIT ${limit + 1}`,
    );
    for (const { seq, body } of database.unindexed?.(collection, { after, limit: limit + 1 }) ?? [])
      next.push({ seq, size: Buffer.byteLength(body) });

    const seqs: number[] = [];
    let bytes = 0;
    for (const { seq, size } of next.sort((a, b) => a.seq - b.seq).slice(0, limit)) {
      bytes += size;
      if (bytes <= MAX_PAGE_BYTES) seqs.push(seq);
    }
    const bodies = (await database.bodies(seqs)).sort((a, b) => a.seq - b.seq).map(({ body }) => body);
    const nextCursor = seqs.length < next.length ? await cursors.write(seqs.at(-1) ?? after) : null;
    return exportAnswer(bodies.join(","), nextCursor);
  });
}
