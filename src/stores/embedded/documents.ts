import { ApiError } from "../../rules/errors.ts";
import type { FieldPolicy } from "../../rules/field-policy.ts";
import type { ListQuery } from "../../rules/query/list-query.ts";
import type { JsonObject } from "../../rules/values.ts";
import { parseExact } from "../../rules/values.ts";
import { join, type Sql, sql, withinParameterLimit } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { timestamp } from "../../runtime/time.ts";
import type { RowFilter } from "../row-filter.ts";
import type { Area, Target } from "../target.ts";
import { conditionsSql, orderSql } from "./list-sql.ts";
import { ruleSql } from "./rule-sql.ts";
import { termsOf } from "./terms.ts";

const DEFAULT_LIMIT = 20;

/** Production refuses a row over 2,000,000 bytes, while local SQLite takes more. */
const MAX_ROW_BYTES = 1_900_000;

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS collections (
    seq INTEGER PRIMARY KEY, area TEXT NOT NULL, name TEXT NOT NULL, size INTEGER NOT NULL, UNIQUE (area, name)
  ) STRICT;
  CREATE TABLE IF NOT EXISTS documents (
    seq INTEGER PRIMARY KEY, collection INTEGER NOT NULL, id TEXT NOT NULL UNIQUE, body TEXT NOT NULL
  ) STRICT;
  CREATE INDEX IF NOT EXISTS documents_by_collection ON documents (collection);
  CREATE TABLE IF NOT EXISTS terms (seq INTEGER PRIMARY KEY, json TEXT NOT NULL) STRICT;`;

type Row = Record<string, SqlStorageValue>;
type Collection = { seq: number; size: number };

/** The store sets these three itself, so a record that was read can be sent back as it is. */
const ownFields = ({ id, createdAt, updatedAt, ...fields }: JsonObject) => fields;

function serialise(id: unknown, fields: JsonObject, createdAt: unknown, updatedAt: string) {
  const body = JSON.stringify({ id, ...fields, createdAt, updatedAt });
  const terms = termsOf(fields, MAX_ROW_BYTES);
  if (terms && Buffer.byteLength(body) <= MAX_ROW_BYTES) return { body, terms };
  throw new ApiError("PAYLOAD_TOO_LARGE", "The stored record would be over the limit of 1.9 MB.");
}

/** One tenant's records and channel messages. They go in and out as JSON text, so numbers keep every digit. */
export class Documents {
  readonly #storage: DurableObjectStorage;

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
    storage.sql.exec(SCHEMA);
  }

  names(area: Area): { name: string }[] {
    return this.#run(sql`SELECT name FROM collections WHERE area = ${area} ORDER BY name`);
  }

  list(target: Target, query: ListQuery, policy: FieldPolicy, { rules }: RowFilter): string {
    const { seq = 0, size = 0 } = this.#collection(target) ?? {};
    const limit = query.limit ?? DEFAULT_LIMIT;
    const offset = query.offset ?? ((query.page ?? 1) - 1) * limit;
    const conditions = conditionsSql(query, policy).concat(rules ? ruleSql({ op: "or", of: rules }) : []);
    const matching = sql`FROM documents WHERE ${join([sql`collection = ${seq}`, ...conditions], " AND ")}`;

    const rows = this.#run<{ body: string }>(
      sql`SELECT body ${matching} ORDER BY ${orderSql(query)} LIMIT ${limit} OFFSET ${offset}`,
    );
    const count = () => {
      if (conditions.length === 0) return size;
      if (rows.length < limit && (rows.length > 0 || offset === 0)) return offset + rows.length;
      return this.#run<{ total: number }>(sql`SELECT count(*) AS total ${matching}`)[0]?.total ?? 0;
    };
    const total = count();
    const paging = { total, page: Math.floor(offset / limit) + 1, limit, totalPages: Math.ceil(total / limit) };
    return `{"items":[${rows.map((row) => row.body).join(",")}],${JSON.stringify(paging).slice(1)}`;
  }

  read(target: Target, rows: RowFilter): string {
    return this.#document(target, rows).body;
  }

  create({ area, name }: Target, fields: JsonObject, rows: RowFilter): string {
    const id = crypto.randomUUID();
    const now = timestamp();
    const { body, terms } = serialise(id, ownFields(fields), now, now);
    rows.assertAllows(body);
    this.#write(
      sql`INSERT INTO collections (area, name, size) VALUES (${area}, ${name}, 1)
          ON CONFLICT DO UPDATE SET size = size + 1`,
      sql`INSERT INTO documents (collection, id, body)
          SELECT seq, ${id}, ${body} FROM collections WHERE area = ${area} AND name = ${name}`,
      sql`INSERT INTO terms (seq, json) VALUES (last_insert_rowid(), ${terms})`,
    );
    return body;
  }

  update(target: Target, changes: JsonObject, rows: RowFilter): string {
    const { seq, body: stored } = this.#document(target, rows);
    const record = parseExact(stored);
    const { body, terms } = serialise(record.id, ownFields({ ...record, ...changes }), record.createdAt, timestamp());
    rows.assertAllows(body, stored);
    this.#write(
      sql`UPDATE documents SET body = ${body} WHERE seq = ${seq}`,
      sql`UPDATE terms SET json = ${terms} WHERE seq = ${seq}`,
    );
    return body;
  }

  delete(target: Target, rows: RowFilter): void {
    const { seq, collection } = this.#document(target, rows);
    this.#write(
      sql`DELETE FROM documents WHERE seq = ${seq}`,
      sql`DELETE FROM terms WHERE seq = ${seq}`,
      sql`UPDATE collections SET size = size - 1 WHERE seq = ${collection}`,
    );
  }

  #collection({ area, name }: Target): Collection | undefined {
    return this.#run<Collection>(sql`SELECT seq, size FROM collections WHERE area = ${area} AND name = ${name}`)[0];
  }

  #document(target: Target, rows: RowFilter) {
    const [row] = this.#run<{ seq: number; collection: number; body: string }>(
      sql`SELECT seq, collection, body FROM documents
          WHERE id = ${target.id} AND collection = ${this.#collection(target)?.seq}`,
    );
    const document = found(row, "record");
    rows.assertReaches(document.body);
    return document;
  }

  #run<Result extends Row>(statement: Sql): Result[] {
    const { text, params } = withinParameterLimit(statement);
    return this.#storage.sql.exec<Result>(text, ...params).toArray();
  }

  #write(...statements: Sql[]): void {
    this.#storage.transactionSync(() => {
      for (const statement of statements) this.#run(statement);
    });
  }
}
