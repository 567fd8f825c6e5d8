import { sql } from "../../runtime/db/sql.ts";
import type { Database, StoredRecord } from "./database.ts";

/** An isolate has 128 MB for all of its tenants, so records are loaded this much at a time. */
const MAX_BATCH_BYTES = 4_000_000;
const MAX_BATCH_RECORDS = 100;

type Measured = { seq: number; collection: number; size: number; body: string | null };

export interface Batch {
  records: StoredRecord[];
  /** The `seq` of each record that did not fit. */
  rest: number[];
}

/** Small records come along with their sizes, so an ordinary page takes one statement. */
async function measure(database: Database, seqs: number[]): Promise<Map<number, Measured>> {
  const share = Math.floor(MAX_BATCH_BYTES / seqs.length);
  const rows = await database.select<Measured>(
    sql`SELECT seq, collection, octet_length(body) AS size, CASE WHEN octet_length(body) <= ${share} THEN body END AS body
        FROM records WHERE ${database.dialect.among(sql`seq`, seqs)}`,
  );
  return new Map(rows.map((row) => [row.seq, row]));
}

/** A record that an upgrade has not reached is measured by loading it alone. */
async function measureUnmigrated(database: Database, collection: number, seq: number): Promise<Measured | undefined> {
  const [stored] = await database.bodies([seq]);
  return stored && { ...stored, collection, size: Buffer.byteLength(stored.body) };
}

/**
 * Loads as many of these records as fit, in this order. The first is loaded however large it is. Deleted ones are
 * skipped.
 */
export async function firstBatch(database: Database, collection: number, seqs: number[]): Promise<Batch> {
  if (seqs.length === 0) return { records: [], rest: [] };
  const wanted = seqs.slice(0, MAX_BATCH_RECORDS);
  const measured = await measure(database, wanted);
  const fitting: Measured[] = [];
  let bytes = 0;
  let passed = 0;
  for (const seq of wanted) {
    const row = measured.get(seq) ?? (await measureUnmigrated(database, collection, seq));
    // The `seq` of a deleted record may have been reused in another collection.
    if (row?.collection === collection) {
      bytes += row.size;
      if (bytes > MAX_BATCH_BYTES && fitting.length > 0) break;
      fitting.push(row);
    }
    passed++;
  }
  const large = fitting.filter(({ body }) => body === null).map(({ seq }) => seq);
  const loaded = large.length > 0 ? await database.bodies(large) : [];
  return {
    records: fitting.flatMap(({ seq, body }) =>
      body === null ? loaded.filter((row) => row.seq === seq) : { seq, body },
    ),
    rest: seqs.slice(passed),
  };
}

/** All of these records, in this order, with one batch in memory at a time. */
export async function* inBatches(
  database: Database,
  collection: number,
  seqs: number[],
): AsyncGenerator<StoredRecord[]> {
  for (let rest = seqs; rest.length > 0; ) {
    const batch = await firstBatch(database, collection, rest);
    yield batch.records;
    rest = batch.rest;
  }
}
