import { type Sql, sql } from "../../runtime/db/sql.ts";
import type { Tally } from "../engine/database.ts";
import { SQLITE } from "./dialect.ts";
import type { Tables } from "./tables.ts";

/** Each tally adds two small reads to a write, so there are few of them, and their conditions are short. */
const MAX_TALLIES = 8;
const MAX_CONDITION_LENGTH = 4000;

/** A tally is forgotten once so many writes have passed without a list that used it. */
const MAX_IDLE_WRITES = 100;

type Kept = { collection: number; condition: Sql; count: number; idleWrites: number };

/**
 * The totals of large lists, such as all published products, in the object's memory. Every write passes through this
 * object, and corrects them by the SQL condition that counted them. Nothing is stored, so no other release can leave
 * one out of date.
 */
export class Tallies {
  readonly #tables: Tables;
  /** The least recently used comes first. */
  readonly #kept = new Map<string, Kept>();

  constructor(tables: Tables) {
    this.#tables = tables;
  }

  of(collection: number, condition: Sql): Tally | undefined {
    const key = `${collection} ${JSON.stringify(condition.params)} ${condition.text}`;
    if (key.length > MAX_CONDITION_LENGTH) return undefined;
    const keep = (count: number) => {
      this.#kept.delete(key);
      this.#kept.set(key, { collection, condition, count, idleWrites: 0 });
      for (const oldest of [...this.#kept.keys()].slice(0, -MAX_TALLIES)) this.#kept.delete(oldest);
    };
    const get = () => {
      const count = this.#kept.get(key)?.count;
      if (count !== undefined) keep(count);
      return count;
    };
    return { get, keep };
  }

  /**
   * Runs a transaction that changes or removes the records in `before`, and gives those that it has written. If it
   * throws, the tallies stay as they were.
   */
  across(collectionOf: () => number | undefined, before: number[], transaction: () => number[]): void {
    const collection = this.#kept.size > 0 ? collectionOf() : undefined;
    const affected = [...this.#kept].filter(([, kept]) => kept.collection === collection);
    const rests = affected.map(([key, kept]) => ({ key, kept, rest: kept.count - this.#among(before, kept) }));
    const after = transaction();
    // Should a count fail from here on, the tallies that it has not reached are gone instead of wrong.
    for (const { key } of rests) this.#kept.delete(key);
    for (const { key, kept, rest } of rests) {
      if (kept.idleWrites === MAX_IDLE_WRITES) continue;
      this.#kept.set(key, { ...kept, count: rest + this.#among(after, kept), idleWrites: kept.idleWrites + 1 });
    }
  }

  #among(seqs: number[], { condition }: Kept): number {
    if (seqs.length === 0) return 0;
    const records = sql`SELECT seq AS record FROM records WHERE ${SQLITE.among(sql`seq`, seqs)}`;
    const [row] = this.#tables.run<{ count: number }>(
      sql`SELECT count(*) AS count FROM (${records}) AS found WHERE ${condition}`,
    );
    return row?.count ?? 0;
  }
}
