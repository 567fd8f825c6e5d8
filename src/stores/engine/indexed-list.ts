import { leavesIn } from "../../rules/rows/condition.ts";
import { joinBalanced, type Sql, sql } from "../../runtime/db/sql.ts";
import type { Collection, Database, Tally } from "./database.ts";
import { KINDS, OWN } from "./entries.ts";
import type { Probe } from "./probes.ts";
import type { Query } from "./query.ts";
import { QuerySql, type Source } from "./query-sql.ts";
import type { Words } from "./texts.ts";

export interface Order {
  path: string;
  isDescending: boolean;
}

export interface Range {
  offset: number;
  limit: number;
}

/** A listed record. Without a rank it has nothing to be sorted by, and comes last. */
export type Hit = { record: number; rank: string | null };

/** Up to this many candidates are simply all looked at. */
const FEW = 500;
/** With this few candidates, counting those of another condition would cost more than it could save. */
const HANDFUL = 50;
/** So many records at the start of the sort order show whether matches are common. */
const SAMPLE = 40;

/** The condition that the query starts from, and its candidate records. */
type Start = Source & { part: Query; count: number };

/** Ties stay in creation order, so pages never overlap. Only "newest first" reverses the ties too. */
export const tiesDescend = ({ path, isDescending }: Order): boolean => isDescending && path === "createdAt";

/**
 * One page from the indexes. The database's own planner cannot tell a rare value from a common one in a table that
 * holds every field, so the plan is chosen here. Either start from the condition with the fewest candidates and sort
 * them, or, if many records match, scan in sort order until the page is full.
 */
export class IndexedList {
  readonly #database: Database;
  readonly #collection: Collection;
  readonly #sql: QuerySql;
  readonly #parts: Query[];
  readonly #order: Order;
  readonly #except: number[];

  /** `except` lists the records that the calling code checks by itself. */
  constructor(database: Database, collection: Collection, parts: Query[], order: Order, except: number[]) {
    this.#database = database;
    this.#collection = collection;
    this.#sql = new QuerySql(database.dialect, collection.seq);
    this.#parts = parts;
    this.#order = order;
    this.#except = except;
  }

  async page(range: Range): Promise<{ hits: Hit[]; total: number }> {
    const { size } = this.#collection;
    if (this.#parts.length === 0) return { hits: await this.#walk(range), total: size - this.#except.length };

    const tally = this.#tally();
    const known = tally?.get() ?? (await this.#storedTotal());
    if (known !== undefined && known >= this.#enoughToWalk(range))
      return { hits: known > range.offset ? await this.#walk(range) : [], total: known };

    const { start, matching } = await this.#matching(known);
    if (start && start.count < FEW) return this.#sorted(matching, range);

    const total = known ?? (await this.#count(matching));
    if (total >= Math.max(FEW, size / 10)) tally?.keep(total);
    if (total <= range.offset) return { hits: [], total };
    return total >= this.#enoughToWalk(range)
      ? { hits: await this.#walk(range), total }
      : this.#sorted(matching, range);
  }

  /** A page without its total. Matches are counted only as far as is needed to choose a plan. */
  async hits(range: Range): Promise<Hit[]> {
    if (this.#parts.length === 0) return this.#walk(range);
    const early = await this.#nearTheStart(range);
    if (early) return early;

    const { start, matching } = await this.#matching();
    const enough = this.#enoughToWalk(range);
    const isFew = start && start.count < FEW;
    const isCommon =
      !isFew && (await this.#count(sql`(SELECT 1 FROM ${matching} LIMIT ${enough}) AS some_found`)) === enough;
    return isCommon ? this.#walk(range) : (await this.#sorted(matching, range)).hits;
  }

  /** A SELECT of the entries that the matching records have at the order's path. */
  async entriesAtPath(): Promise<Sql> {
    const entries = sql`SELECT record, rank, exact FROM entries WHERE path = ${this.#order.path}`;
    if (this.#parts.length + this.#except.length === 0) return sql`${entries} AND collection = ${this.#collection.seq}`;
    return sql`${entries} AND record IN (SELECT found.record FROM ${(await this.#matching()).matching})`;
  }

  /**
   * The number of matches from which a scan in sort order is shorter than sorting them all. It reads about
   * size / matches records for each one that it keeps.
   */
  #enoughToWalk = ({ offset, limit }: Range) => Math.floor(Math.sqrt((offset + limit) * this.#collection.size)) + 1;

  /** A search has none, since it would have to be repeated on each record that is written. */
  #tally(): Tally | undefined {
    const { tallies } = this.#database;
    if (!tallies || this.#except.length > 0) return undefined;
    if (this.#parts.flatMap(leavesIn<Probe | Words>).some((leaf) => "words" in leaf)) return undefined;
    return tallies.of(this.#collection.seq, this.#meets(this.#parts, sql`found.record`));
  }

  #storedTotal(): Promise<number | undefined> | undefined {
    const [only, ...others] = this.#parts;
    if (!only || others.length + this.#except.length > 0) return undefined;
    return this.#database.storedTotal?.(this.#collection, only);
  }

  /**
   * The page, if a short scan in sort order fills it. This asks no index for candidates, since PostgreSQL collects all
   * records with a word before it gives the first.
   */
  async #nearTheStart({ offset, limit }: Range): Promise<Hit[] | undefined> {
    const amongFirst = (count: number, range: Range) =>
      this.#database.select<Hit>(
        sql`SELECT record, rank FROM (
              SELECT record, rank FROM entries WHERE collection = ${this.#collection.seq} AND ${this.#sortable()}
              ORDER BY ${this.#ordering(sql``)} LIMIT ${count}) AS walked
            WHERE ${this.#meets(this.#parts, sql`walked.record`)}
            ORDER BY ${this.#ordering(sql``)} LIMIT ${range.limit} OFFSET ${range.offset}`,
      );
    const end = offset + limit;
    const sample = await amongFirst(SAMPLE, { offset: 0, limit: end });
    if (sample.length === end) return sample.slice(offset);
    if (sample.length < 2) return undefined;
    // Three times what the sample suggests, to allow for chance.
    const hits = await amongFirst(Math.ceil((3 * end * SAMPLE) / sample.length), { offset, limit });
    return hits.length === limit ? hits : undefined;
  }

  async #matching(total?: number): Promise<{ start?: Start; matching: Sql }> {
    const start = await this.#narrowest(this.#parts.length === 1 ? total : undefined);
    const rest = this.#parts.filter((part) => part !== start?.part || !start.isExact);
    const candidates = sql`(${start?.records ?? this.#everyRecord()}) AS found`;
    return { start, matching: sql`${candidates} WHERE ${this.#meets(rest, sql`found.record`)}` };
  }

  /** Counts each part's candidates, unless that is known, but never further than is needed to see which has fewest. */
  async #narrowest(known?: number): Promise<Start | undefined> {
    const sources = this.#parts.flatMap((part) => {
      const source = this.#sql.source(part);
      return source ? [{ atMost: known, ...source, part }] : [];
    });
    for (let enough = FEW; sources.length > 0; enough *= 10) {
      let best: Start | undefined;
      for (const source of sources) {
        const next = await this.#counted(source, best?.count ?? enough);
        if (!best || next.count < best.count) best = next;
        if (best.count <= HANDFUL) break;
      }
      if ((best && best.count < enough) || sources.length === 1 || enough > this.#collection.size) return best;
    }
    return undefined;
  }

  /**
   * Looking up words is the most expensive step of a search, so a small result is kept instead of being looked up
   * twice.
   */
  async #counted(source: Omit<Start, "count">, most: number): Promise<Start> {
    if (source.atMost !== undefined) return { ...source, count: Math.min(source.atMost, most) };
    const some = sql`${source.records} LIMIT ${most}`;
    if (source.isExact || most > FEW) return { ...source, count: await this.#count(sql`(${some}) AS some_found`) };
    const seqs = (await this.#database.select<{ record: number }>(some)).map(({ record }) => record);
    const kept = sql`SELECT seq AS record FROM records WHERE ${this.#database.dialect.among(sql`seq`, seqs)}`;
    return { ...source, count: seqs.length, records: seqs.length < most ? kept : source.records };
  }

  async #sorted(matching: Sql, { offset, limit }: Range) {
    const rows = await this.#database.select<Hit & { total: number }>(
      sql`SELECT record, rank, count(*) OVER () AS total
          FROM (SELECT found.record, (${this.#rankOf(sql`found.record`)}) AS rank FROM ${matching}) AS ranked
          ORDER BY ${this.#ordering(sql`NULLS LAST`)} LIMIT ${limit} OFFSET ${offset}`,
    );
    return { hits: rows, total: rows[0]?.total ?? (offset > 0 ? await this.#count(matching) : 0) };
  }

  async #walk({ offset, limit }: Range): Promise<Hit[]> {
    const ranked = sql`entries AS walked WHERE collection = ${this.#collection.seq} AND ${this.#sortable()}
      AND ${this.#meets(this.#parts, sql`walked.record`)}`;
    const hits = await this.#database.select<Hit>(
      sql`SELECT record, rank FROM ${ranked} ORDER BY ${this.#ordering(sql``)} LIMIT ${limit} OFFSET ${offset}`,
    );
    if (hits.length === limit || this.#order.path === "createdAt") return hits;

    const passed = hits.length > 0 || offset === 0 ? offset : await this.#count(ranked);
    const unranked = await this.#database.select<Hit>(
      sql`SELECT record, NULL AS rank FROM (${this.#everyRecord()}) AS found
          WHERE (${this.#rankOf(sql`found.record`)}) IS NULL AND ${this.#meets(this.#parts, sql`found.record`)}
          ORDER BY record LIMIT ${limit - hits.length} OFFSET ${offset - passed}`,
    );
    return [...hits, ...unranked];
  }

  #meets(parts: Query[], record: Sql): Sql {
    const conditions = parts.map((part) => this.#sql.holds(part, record));
    if (this.#except.length > 0) conditions.push(sql`NOT (${this.#database.dialect.among(record, this.#except)})`);
    return joinBalanced(conditions, "AND");
  }

  #everyRecord = () => sql`SELECT seq AS record FROM records WHERE collection = ${this.#collection.seq}`;
  #sortable = () => sql`path = ${this.#order.path} AND depth = ${OWN} AND rank < ${KINDS.null}`;
  #rankOf = (record: Sql) => sql`SELECT rank FROM entries WHERE record = ${record} AND ${this.#sortable()}`;

  #ordering(nulls: Sql): Sql {
    const direction = (isDescending: boolean) => (isDescending ? sql`DESC` : sql`ASC`);
    return sql`rank ${direction(this.#order.isDescending)} ${nulls}, record ${direction(tiesDescend(this.#order))}`;
  }

  async #count(from: Sql): Promise<number> {
    return (await this.#database.select<{ count: number }>(sql`SELECT count(*) AS count FROM ${from}`))[0]?.count ?? 0;
  }
}
