import { type Sql, sql } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { type CreateKey, type KeptKey, keptSql } from "../create-key.ts";
import type { Collection, Database, StoredRecord, VersionedRecord } from "../engine/database.ts";
import { PARTIAL } from "../engine/entries.ts";
import type { Prepared } from "../engine/record.ts";
import type { Area, Target } from "../target.ts";
import { SQLITE } from "./dialect.ts";
import { Tables } from "./tables.ts";
import { Upgrade } from "./upgrade.ts";

/**
 * The object's SQLite. Nothing here waits for anything, so the engine's `await`s let no other request in, and its
 * reads and writes need no transaction beyond the one around the last step.
 */
export class ObjectDatabase implements Database {
  readonly dialect = SQLITE;
  readonly #tables: Tables;
  #upgrade?: Upgrade;

  constructor(storage: DurableObjectStorage) {
    this.#tables = new Tables(storage);
    this.#upgrade = Upgrade.ifNeeded(this.#tables);
  }

  /** Takes one step of an upgrade, if one is under way, and tells whether more remain. */
  upgradeSome(): boolean {
    if (this.#upgrade?.step()) this.#upgrade = undefined;
    return this.#upgrade !== undefined;
  }

  select = <Row>(query: Sql): Row[] => this.#tables.run<Row>(query);
  reading = <Result>(work: () => Promise<Result>) => work();
  writing = <Result>(_target: Target, work: () => Promise<Result>) => work();
  unindexed: Database["unindexed"] = (collection, range) => this.#upgrade?.waiting(collection, range);

  names(area: Area): { name: string }[] {
    return this.select(sql`SELECT name FROM collections WHERE area = ${area} ORDER BY name`);
  }

  collection({ area, name }: Target): Collection | undefined {
    return this.select<Collection>(
      sql`SELECT seq, size, EXISTS (SELECT 1 FROM entries WHERE collection = seq AND path = ${PARTIAL}) AS hasPartial
          FROM collections WHERE area = ${area} AND name = ${name}`,
    )[0];
  }

  find({ area, name }: Target, ids: string[]): VersionedRecord[] {
    this.#upgrade?.moveNow(ids);
    return this.select(
      sql`SELECT seq, body, coalesce(version, '0') AS version FROM records
          WHERE collection = (SELECT seq FROM collections WHERE area = ${area} AND name = ${name}) AND ${SQLITE.among(sql`id`, ids)}`,
    );
  }

  bodies(seqs: number[]): StoredRecord[] {
    const moved = this.select<StoredRecord>(sql`SELECT seq, body FROM records WHERE ${SQLITE.among(sql`seq`, seqs)}`);
    return this.#upgrade ? [...moved, ...this.#upgrade.bodies(seqs)] : moved;
  }

  save(target: Target, records: Prepared[], key?: CreateKey): void {
    const tables = this.#tables;
    tables.atomically(() => {
      const collection = this.#resize(target, records.filter(({ seq }) => seq === undefined).length);
      const [newest] = this.select<{ seq: number | null }>(sql`SELECT max(seq) AS seq FROM records`);
      let last = Math.max(newest?.seq ?? 0, this.#upgrade?.lastSeq() ?? 0);
      for (const record of records) {
        if (record.seq && record.isRecreated) tables.delete(record.seq);
        if (record.seq && !record.isRecreated) tables.replace(collection, record.seq, record);
        else tables.insert(collection, ++last, record);
        if (key) tables.keep(key, record.id);
      }
    });
  }

  remove(target: Target, seqs: number[]): void {
    this.#tables.atomically(() => {
      for (const seq of seqs) this.#tables.delete(seq);
      this.#resize(target, -seqs.length);
    });
  }

  kept = (key: CreateKey): KeptKey | undefined => this.select<KeptKey>(keptSql(key))[0];

  /** Returns the collection's number. */
  #resize(target: Target, by: number): number {
    const unchanged = by === 0 && this.collection(target);
    if (unchanged) return unchanged.seq;
    const [row] = this.select<{ seq: number }>(
      sql`INSERT INTO collections (area, name, size) VALUES (${target.area}, ${target.name}, ${by})
          ON CONFLICT DO UPDATE SET size = size + excluded.size RETURNING seq`,
    );
    return found(row, "collection").seq;
  }
}
