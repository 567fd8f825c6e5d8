import { type Sql, sql } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { type CreateKey, type KeptKey, keptSql } from "../create-key.ts";
import type { Collection, Database, StoredRecord, VersionedRecord } from "../engine/database.ts";
import { PARTIAL } from "../engine/entries.ts";
import type { Query } from "../engine/query.ts";
import type { Prepared } from "../engine/record.ts";
import type { Area, Target } from "../target.ts";
import { keepKeySql } from "./create-keys.ts";
import { POSTGRES } from "./dialect.ts";
import type { Session } from "./session.ts";
import { totalFromCounts } from "./value-counts.ts";

const { among } = POSTGRES;

/** One tenant's data in PostgreSQL. Every way to a record leads through a collection, and those are found by tenant. */
export class PostgresDatabase implements Database {
  readonly dialect = POSTGRES;
  readonly #session: Session;
  readonly #tenant: string;

  constructor(session: Session, tenant: string) {
    this.#session = session;
    this.#tenant = tenant;
  }

  select = <Row>(query: Sql): Promise<Row[]> => this.#session.query<Row>(query);

  reading = <Result>(work: () => Promise<Result>) => this.#session.reading(work);

  /**
   * Writes to one collection take turns. So no update loses another's fields, and `seq` follows the order of commits.
   */
  writing<Result>({ area, name }: Target, work: () => Promise<Result>): Promise<Result> {
    // This makes the collection's row, or locks it without changing it. A refused write rolls a new row back.
    const turn = sql`INSERT INTO collections (tenant, area, name, size) VALUES (${this.#tenant}, ${area}, ${name}, 0)
      ON CONFLICT (tenant, area, name) DO UPDATE SET size = collections.size WHERE FALSE`;
    return this.#session.writing(`${this.#tenant} ${area} ${name}`, turn, work);
  }

  names(area: Area): Promise<{ name: string }[]> {
    return this.select(
      sql`SELECT name FROM collections WHERE tenant = ${this.#tenant} AND area = ${area} ORDER BY name`,
    );
  }

  async collection(target: Target): Promise<Collection | undefined> {
    const partial = sql`SELECT 1 FROM entries WHERE collection = seq AND path = ${PARTIAL} LIMIT 1`;
    return (
      await this.select<Collection>(
        sql`SELECT seq, size, (${partial}) IS NOT NULL AS "hasPartial" ${this.#from(target)}`,
      )
    )[0];
  }

  async storedTotal(collection: Collection, query: Query): Promise<number | undefined> {
    const total = totalFromCounts(collection, query);
    return total && (await this.select<{ total: number }>(sql`SELECT ${total} AS total`))[0]?.total;
  }

  find(target: Target, ids: string[]): Promise<VersionedRecord[]> {
    return this.select(
      sql`SELECT seq, body, coalesce(version, '0') AS version FROM records
          WHERE collection = (SELECT seq ${this.#from(target)}) AND ${among(sql`id`, ids)}`,
    );
  }

  bodies(seqs: number[]): Promise<StoredRecord[]> {
    return this.select(sql`SELECT seq, body FROM records WHERE ${among(sql`seq`, seqs)}`);
  }

  /** All tenants' records are numbered together, so an export's cursor is encrypted. */
  async cursorKey(collection: number): Promise<string> {
    const [row] = await this.select<{ key: string }>(
      sql`SELECT cursor_key AS key FROM collections WHERE seq = ${collection}`,
    );
    return found(row, "collection").key;
  }

  /**
   * Takes a few statements, however many records there are. A replaced record is deleted and inserted again with the
   * same `seq`.
   */
  async save(target: Target, records: Prepared[], key?: CreateKey): Promise<void> {
    const replaced = records.flatMap(({ seq }) => seq ?? []);
    const collection = await this.#resize(target, records.length - replaced.length);
    if (replaced.length > 0) await this.#delete(replaced);

    const keptSeq = ({ seq, isRecreated }: Prepared) => (isRecreated ? undefined : seq);
    const fresh = await this.#newSeqs(records.filter((record) => !keptSeq(record)).length);
    const numbered = records.map((record) => ({ ...record, seq: keptSeq(record) ?? fresh.shift() ?? 0 }));
    const rows = numbered.map(({ seq, id, body, version, texts, words }) => ({ seq, id, body, version, texts, words }));
    const entries = numbered.flatMap(({ seq, entries }) => entries.map((entry) => ({ seq, ...entry })));

    await this.select(sql`WITH
      given AS (SELECT * FROM json_to_recordset(${rows}::json)
        AS given (seq bigint, id text, body text, version text, texts text, words text)),
      new_records AS (INSERT INTO records (collection, seq, id, body, version)
        SELECT ${collection}, seq, id, body, version FROM given),
      new_texts AS (INSERT INTO texts (collection, seq, by_path, words) SELECT ${collection}, seq, texts::jsonb, words FROM given)
      INSERT INTO entries (collection, record, path, depth, rank, exact)
      SELECT ${collection}, * FROM json_to_recordset(${entries}::json) AS entry (seq bigint, path text, depth smallint, rank text, exact text)`);
    if (key) await this.select(keepKeySql(this.#tenant, key, records[0]?.id ?? ""));
  }

  async remove(target: Target, seqs: number[]): Promise<void> {
    await this.#delete(seqs);
    await this.#resize(target, -seqs.length);
  }

  kept = async (key: CreateKey): Promise<KeptKey | undefined> => (await this.select<KeptKey>(keptSql(key)))[0];

  #from({ area, name }: Target): Sql {
    return sql`FROM collections WHERE tenant = ${this.#tenant} AND area = ${area} AND name = ${name}`;
  }

  async #newSeqs(count: number): Promise<number[]> {
    if (count === 0) return [];
    const rows = await this.select<{ seq: number }>(
      sql`SELECT nextval('records_seq_seq') AS seq FROM generate_series(1, ${count}::integer)`,
    );
    return rows.map(({ seq }) => seq).sort((a, b) => a - b);
  }

  #delete(seqs: number[]): Promise<unknown> {
    return this.select(sql`WITH
      old_entries AS (DELETE FROM entries WHERE ${among(sql`record`, seqs)}),
      old_texts AS (DELETE FROM texts WHERE ${among(sql`seq`, seqs)})
      DELETE FROM records WHERE ${among(sql`seq`, seqs)}`);
  }

  /**
   * Returns the collection's `seq`. The stamp stops older Workers from writing: see
   * postgres/migrations/0003_row_locks.sql.
   */
  async #resize({ area, name }: Target, by: number): Promise<number> {
    const [row] = await this.select<{ seq: number }>(
      sql`UPDATE collections SET size = size + ${by}, written_at = clock_timestamp()
          WHERE tenant = ${this.#tenant} AND area = ${area} AND name = ${name} RETURNING seq`,
    );
    return found(row, "collection").seq;
  }
}
