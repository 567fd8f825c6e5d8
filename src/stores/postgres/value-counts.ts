// Totals from the table that postgres/migrations/0005_value_counts.sql keeps.
import { type Sql, sql } from "../../runtime/db/sql.ts";
import type { Collection } from "../engine/database.ts";
import { KINDS, OWN } from "../engine/entries.ts";
import type { Query } from "../engine/query.ts";
import { QuerySql } from "../engine/query-sql.ts";
import { POSTGRES } from "./dialect.ts";

const MAX_COUNTED_LENGTH = 32;

const isCounted = (rank: string) =>
  (rank.startsWith(KINDS.boolean) || rank.startsWith(KINDS.text)) && rank.length <= MAX_COUNTED_LENGTH;

/** An expression for the number of records that meet the query, if it only compares one field with counted values. */
export function totalFromCounts(collection: Collection, query: Query): Sql | undefined {
  if ("of" in query && query.op === "not") {
    const excluded = totalFromCounts(collection, query.of);
    return excluded && sql`${collection.size}::bigint - (${excluded})`;
  }
  if (!("tests" in query)) return undefined;
  const { path, depths, tests } = query;
  const [test, ...others] = tests;
  if (path === "id" || !depths.includes(OWN) || others.length > 0) return undefined;
  if (!test || !("ranks" in test) || !test.ranks.every(isCounted)) return undefined;

  const querySql = new QuerySql(POSTGRES, collection.seq);
  const own = sql`(SELECT coalesce(sum(count), 0) FROM value_counts
    WHERE collection = ${collection.seq} AND path = ${path} AND ${querySql.passes(test)})`;
  if (depths.length === 1) return own;
  // A record that has the value in an array has none of its own there, so no record is counted twice.
  const inArrays = querySql.source({ ...query, depths: depths.filter((depth) => depth !== OWN) });
  return inArrays && sql`${own} + (SELECT count(*) FROM (${inArrays.records}) AS found)`;
}
