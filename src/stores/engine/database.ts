import type { Sql } from "../../runtime/db/sql.ts";
import type { CreateKey, KeptKey } from "../create-key.ts";
import type { Area, Target } from "../target.ts";
import type { Query } from "./query.ts";
import type { Prepared } from "./record.ts";
import type { Words } from "./texts.ts";

export type Awaitable<T> = T | Promise<T>;

/** An entity's records or a channel's messages. */
export interface Collection {
  seq: number;
  size: number;
  /** Some record in it has more values than the index takes. */
  hasPartial: boolean;
}

export type StoredRecord = { seq: number; body: string };

/** The version is random, and new at every write. A record that no release with versions has written has "0". */
export type VersionedRecord = StoredRecord & { version: string };

/** The pieces of a query that SQL does not spell alike everywhere. */
export interface Dialect {
  includes(text: Sql, part: string): Sql;
  among(column: Sql, values: string[] | number[]): Sql;
  /** Whether the record with this `seq` has the words. */
  hasWords(record: Sql, words: Words): Sql;
  /** A SELECT of distinct `record` values that includes at least every record that contains all of these terms. */
  withTerms(collection: number, terms: string[]): Sql;
}

/** How many records meet one condition. Once it is kept, it stays exact through every write, or is forgotten. */
export interface Tally {
  get(): number | undefined;
  keep(count: number): void;
}

/**
 * One tenant's data, only ever used inside `reading` or `writing`. The engine reads two tables by itself:
 * `records (seq, collection, id, body)`, where `seq` grows with each new record, and
 * `entries (record, path, collection, depth, rank, exact)`, indexed by record and path, and by the rest in that order.
 */
export interface Database {
  readonly dialect: Dialect;
  /** Only a database that sees every write has these. The condition is about `found.record`. */
  readonly tallies?: { of(collection: number, condition: Sql): Tally | undefined };
  /** How many records meet the query, if the database can tell without counting them. */
  storedTotal?(collection: Collection, query: Query): Promise<number | undefined>;
  select<Row>(query: Sql): Awaitable<Row[]>;
  /** Runs `work` on one state of the data. */
  reading<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Runs `work` so that all of it is stored or none, and nobody else writes to this collection meanwhile. */
  writing<Result>(target: Target, work: () => Promise<Result>): Promise<Result>;
  names(area: Area): Awaitable<{ name: string }[]>;
  collection(target: Target): Awaitable<Collection | undefined>;
  find(target: Target, ids: string[]): Awaitable<VersionedRecord[]>;
  bodies(seqs: number[]): Awaitable<StoredRecord[]>;
  /** Called once in a `writing`, as its last step. Makes the collection if need be. A key is for one record. */
  save(target: Target, records: Prepared[], key?: CreateKey): Awaitable<void>;
  remove(target: Target, seqs: number[]): Awaitable<void>;
  /** Nothing, once the key has expired. */
  kept(key: CreateKey): Awaitable<KeptKey | undefined>;
  /** While an upgrade is under way: the records that are in neither table yet, in creation order. */
  unindexed?(
    collection: number,
    range?: { after?: number; limit?: number; isDescending?: boolean },
  ): Iterable<StoredRecord> | undefined;
}
