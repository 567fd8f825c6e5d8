import { type Sql, sql, withinParameterLimit } from "../../runtime/db/sql.ts";
import { type CreateKey, EXPIRED_AT_A_TIME } from "../create-key.ts";
import type { Prepared } from "../engine/record.ts";

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS collections (
    seq INTEGER PRIMARY KEY, area TEXT NOT NULL, name TEXT NOT NULL, size INTEGER NOT NULL, UNIQUE (area, name)
  ) STRICT;
  CREATE TABLE IF NOT EXISTS records (
    seq INTEGER PRIMARY KEY, collection INTEGER NOT NULL, id TEXT NOT NULL, body TEXT NOT NULL, UNIQUE (collection, id)
  ) STRICT;
  CREATE INDEX IF NOT EXISTS records_by_collection ON records (collection);
  CREATE TABLE IF NOT EXISTS entries (
    record INTEGER, path TEXT, depth INTEGER, rank TEXT, exact TEXT, collection INTEGER NOT NULL,
    PRIMARY KEY (record, path, depth, rank, exact)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX IF NOT EXISTS entries_by_value ON entries (collection, path, depth, rank, record);
  CREATE TABLE IF NOT EXISTS texts (seq INTEGER PRIMARY KEY, json TEXT NOT NULL) STRICT;
  CREATE VIRTUAL TABLE IF NOT EXISTS trigrams USING fts5 (
    words, content = '', contentless_delete = 1, tokenize = 'trigram case_sensitive 1'
  );
  CREATE TABLE IF NOT EXISTS create_keys (
    digest TEXT PRIMARY KEY, body_digest TEXT NOT NULL, record_id TEXT NOT NULL, expires_at INTEGER NOT NULL
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX IF NOT EXISTS create_keys_by_expiry ON create_keys (expires_at);`;

/** After a rollback, a release that knows no versions updates records. The trigger gives those a new version too. */
const VERSIONS = `
  ALTER TABLE records ADD COLUMN version TEXT;
  CREATE TRIGGER renew_version AFTER UPDATE OF body ON records WHEN new.version IS old.version
  BEGIN UPDATE records SET version = lower(hex(randomblob(6))) WHERE seq = new.seq; END;`;

/** A statement binds 100 values at most. */
const ENTRIES_AT_A_TIME = 24;

/** The statements for one entry, for two, and so on. */
const ADD_ENTRIES = Array.from(
  { length: ENTRIES_AT_A_TIME },
  (_, more) => `INSERT OR IGNORE INTO entries (collection, record, path, depth, rank, exact)
    VALUES (?1, ?2, ?, ?, ?, ?)${", (?1, ?2, ?, ?, ?, ?)".repeat(more)}`,
);

/** A record with its place in the tables. */
export type Numbered = Prepared & { collection: number; seq: number };

/** The object's tables, and the writes that keep a record and its indexes in step. */
export class Tables {
  readonly #storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    storage.sql.exec(SCHEMA);
    if (!storage.sql.exec("SELECT * FROM records LIMIT 0").columnNames.includes("version"))
      storage.transactionSync(() => storage.sql.exec(VERSIONS));
  }

  /** Rows are read as they are asked for. */
  cursor<Row>(statement: Sql): Iterable<Row> {
    const { text, params } = withinParameterLimit(statement);
    return this.#storage.sql.exec(text, ...params) as Iterable<Row>;
  }

  run<Row>(statement: Sql): Row[] {
    return [...this.cursor<Row>(statement)];
  }

  atomically<Result>(work: () => Result): Result {
    return this.#storage.transactionSync(work);
  }

  insert(records: Numbered[]): void {
    for (const record of records) {
      const { seq, collection, id, body, version } = record;
      this.#write(
        "INSERT INTO records (seq, collection, id, body, version) VALUES (?, ?, ?, ?, ?)",
        seq,
        collection,
        id,
        body,
        version,
      );
      this.#addEntries(record);
    }
    this.#addTexts(records);
  }

  /** Every row written is billed, so what has not changed is left alone. */
  replace(records: Numbered[]): void {
    const reworded: Numbered[] = [];
    for (const record of records) {
      const { seq, body, version, texts } = record;
      this.run(sql`UPDATE records SET body = ${body}, version = ${version} WHERE seq = ${seq}`);
      this.run(
        sql`DELETE FROM entries WHERE record = ${seq} AND (path, depth, rank, exact) NOT IN (${entryRows(record)})`,
      );
      this.#addEntries(record);
      if (this.run(sql`DELETE FROM texts WHERE seq = ${seq} AND json != ${texts} RETURNING 1`).length > 0)
        reworded.push(record);
    }
    for (const { seq } of reworded) this.run(sql`DELETE FROM trigrams WHERE rowid = ${seq}`);
    this.#addTexts(reworded.sort((a, b) => a.seq - b.seq));
  }

  delete(seq: number): void {
    this.run(sql`DELETE FROM records WHERE seq = ${seq}`);
    this.run(sql`DELETE FROM entries WHERE record = ${seq}`);
    this.run(sql`DELETE FROM texts WHERE seq = ${seq}`);
    this.run(sql`DELETE FROM trigrams WHERE rowid = ${seq}`);
  }

  keep({ digest, bodyDigest, expiresAt }: CreateKey, recordId: string): void {
    this.run(sql`DELETE FROM create_keys WHERE digest IN (
      SELECT digest FROM create_keys WHERE expires_at <= ${Date.now()} LIMIT ${EXPIRED_AT_A_TIME})`);
    this.run(sql`INSERT OR REPLACE INTO create_keys VALUES (${digest}, ${bodyDigest}, ${recordId}, ${expiresAt})`);
  }

  #write(text: string, ...params: (string | number)[]): void {
    this.#storage.sql.exec(text, ...params);
  }

  /** The values are bound one by one, which SQLite takes far more quickly than JSON. */
  #addEntries({ collection, seq, entries }: Numbered): void {
    for (let start = 0; start < entries.length; start += ENTRIES_AT_A_TIME) {
      const some = entries.slice(start, start + ENTRIES_AT_A_TIME);
      const params: (string | number)[] = [collection, seq];
      for (const { path, depth, rank, exact } of some) params.push(path, depth, rank, exact);
      this.#write(ADD_ENTRIES[some.length - 1] ?? "", ...params);
    }
  }

  /**
   * FTS5 collects words in memory, but writes them out as a segment, to be merged later, whenever a statement that may
   * change several rows begins or a rowid is out of order. So the words of all records go in together, and last.
   */
  #addTexts(records: Numbered[]): void {
    for (const { seq, texts } of records) this.#write("INSERT INTO texts (seq, json) VALUES (?, ?)", seq, texts);
    for (const { seq, words } of records)
      this.#write("INSERT INTO trigrams (rowid, words) VALUES (CAST(? AS INTEGER), ?)", seq, words);
  }
}

const entryRows = ({ entries }: Prepared): Sql =>
  sql`SELECT value ->> 0, value ->> 1, value ->> 2, value ->> 3
      FROM json_each(${entries.map(({ path, depth, rank, exact }) => [path, depth, rank, exact])})`;
