import { type Sql, sql } from "../../runtime/db/sql.ts";
import { found } from "../../runtime/http/errors.ts";
import { type CreateKey, type KeptKey, keptSql } from "../create-key.ts";
import type { Collection, Database, StoredRecord, VersionedRecord } from "../engine/database.ts";
import { PARTIAL } from "../engine/entries.ts";
import type { Prepared } from "../engine/record.ts";
import type { Area, Target } from "../target.ts";
import { SQLITE } from "./dialect.ts";
import { type Numbered, Tables } from "./tables.ts";
import { Tallies } from "./tallies.ts";
import { Upgrade } from "./upgrade.ts";

/**
 * The object's SQLite. Nothing here waits for anything, so the engine's `await`s let no other request in, and its
 * reads and writes need no transaction beyond the one around the last step.
 */
export class ObjectDatabase implements Database {
  readonly dialect = SQLITE;
  readonly #tables: Tables;
  readonly #tallies: Tallies;
  #upgrade?: Upgrade;

  constructor(storage: DurableObjectStorage) {
    this.#tables = new Tables(storage);
    this.#tallies = new Tallies(this.#tables);
    this.#upgrade = Upgrade.ifNeeded(this.#tables);
  }

  /** An upgrade adds to the index by itself, so nothing is tallied until it is over. */
  get tallies(): Tallies | undefined {
    return this.#upgrade ? undefined : this.#tallies;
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
    const replaced = records.flatMap(({ seq }) => seq ?? []);
    this.#change(target, replaced, () => {
      const collection = this.#resize(target, records.length - replaced.length);
      const [newest] = this.select<{ seq: number | null }>(sql`SELECT max(seq) AS seq FROM records`);
      let last = Math.max(newest?.seq ?? 0, this.#upgrade?.lastSeq() ?? 0);
      const added: Numbered[] = [];
      const changed: Numbered[] = [];
      for (const record of records) {
        if (record.seq && record.isRecreated) tables.delete(record.seq);
        if (record.seq && !record.isRecreated) changed.push({ ...record, collection, seq: record.seq });
        else added.push({ ...record, collection, seq: ++last });
        if (key) tables.keep(key, record.id);
      }
      tables.replace(changed);
      tables.insert(added);
      return [...changed, ...added].map(({ seq }) => seq);
    });
  }

  remove(target: Target, seqs: number[]): void {
    this.#change(target, seqs, () => {
      for (const seq of seqs) this.#tables.delete(seq);
      this.#resize(target, -seqs.length);
      return [];
    });
  }

  kept = (key: CreateKey): KeptKey | undefined => this.select<KeptKey>(keptSql(key))[0];

  /** One transaction. `work` changes or removes the records in `seqs`, and gives those that it has written. */
  #change(target: Target, seqs: number[], work: () => number[]): void {
    const collectionOf = () => this.collection(target)?.seq;
    this.#tallies.across(collectionOf, seqs, () => this.#tables.atomically(work));
  }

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
