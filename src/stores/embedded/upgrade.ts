import { parseExact } from "../../rules/values.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import type { StoredRecord } from "../engine/database.ts";
import { indexed } from "../engine/record.ts";
import { SQLITE } from "./dialect.ts";
import type { Tables } from "./tables.ts";

/** A step holds the object for about a tenth of a second. */
const RECORDS_PER_STEP = 400;
const BYTES_PER_STEP = 500_000;

type OldRow = StoredRecord & { collection: number };

/**
 * The first release kept records in `documents` and `terms`, with no index. They move to the new tables in small
 * transactions, so at any moment, and after a crash too, each record is in exactly one of the two places.
 */
export class Upgrade {
  readonly #tables: Tables;

  private constructor(tables: Tables) {
    this.#tables = tables;
  }

  static ifNeeded(tables: Tables): Upgrade | undefined {
    return tables.run(sql`SELECT 1 FROM sqlite_schema WHERE name = 'documents'`).length > 0
      ? new Upgrade(tables)
      : undefined;
  }

  /** Moves the next few records, and tells whether that was the last of them. */
  step(): boolean {
    const next = this.#tables.run<{ seq: number; bytes: number }>(
      sql`SELECT seq, sum(size) OVER (ORDER BY seq) AS bytes
          FROM (SELECT seq, octet_length(body) AS size FROM documents ORDER BY seq LIMIT ${RECORDS_PER_STEP})`,
    );
    const last = next.find(({ bytes }) => bytes >= BYTES_PER_STEP) ?? next.at(-1);
    if (last) this.#move(sql`seq <= ${last.seq}`);
    if (this.lastSeq() > 0) return false;
    this.#tables.atomically(() => {
      this.#tables.run(sql`DROP TABLE documents`);
      this.#tables.run(sql`DROP TABLE terms`);
    });
    return true;
  }

  /** A record that is requested by its id is migrated at once, so that no write needs to know the old tables. */
  moveNow(ids: string[]): void {
    this.#move(SQLITE.among(sql`id`, ids));
  }

  /** New records are numbered after this, as the old ones keep their numbers. */
  lastSeq(): number {
    return this.#tables.run<{ seq: number | null }>(sql`SELECT max(seq) AS seq FROM documents`)[0]?.seq ?? 0;
  }

  bodies(seqs: number[]): StoredRecord[] {
    return this.#tables.run(sql`SELECT seq, body FROM documents WHERE ${SQLITE.among(sql`seq`, seqs)}`);
  }

  waiting(collection: number, { after = 0, limit = -1, isDescending = false } = {}): Iterable<StoredRecord> {
    return this.#tables.cursor(
      sql`SELECT seq, body FROM documents WHERE collection = ${collection} AND seq > ${after}
          ORDER BY seq ${isDescending ? sql`DESC` : sql`ASC`} LIMIT ${limit}`,
    );
  }

  #move(which: Sql): void {
    const tables = this.#tables;
    tables.atomically(() => {
      const rows = tables.run<OldRow>(sql`DELETE FROM documents WHERE ${which} RETURNING seq, collection, body`);
      for (const { seq, collection, body } of rows.sort((a, b) => a.seq - b.seq))
        tables.insert([{ ...indexed(parseExact(body), body), collection, seq }]);
      tables.run(
        sql`DELETE FROM terms WHERE ${SQLITE.among(
          sql`seq`,
          rows.map(({ seq }) => seq),
        )}`,
      );
    });
  }
}
