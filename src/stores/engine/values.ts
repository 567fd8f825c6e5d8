import { compareText } from "../../rules/order.ts";
import { type JsonObject, numberFrom, parseExact, type Scalar } from "../../rules/values.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { inBatches } from "./batches.ts";
import type { Collection, Database, StoredRecord } from "./database.ts";
import { cut, entriesAt, KINDS, MAX_KEY_LENGTH } from "./entries.ts";
import { fromStorable } from "./fold.ts";
import { IndexedList } from "./indexed-list.ts";
import { undecided } from "./list.ts";
import { fits, type Query } from "./query.ts";

/** Bounds the memory for the records that are read whole, each of which can have a great many values. */
const MAX_UNINDEXED_VALUES = 10_000;

type Group = { rank: string; exact: string; count: number };

/** Values are grouped as `=` compares them: text by its spelling, and anything else by its rank alone. */
const keyOf = ({ rank, exact }: Omit<Group, "count">) => (rank[0] === KINDS.text ? `${KINDS.text}${exact}` : rank);

function scalarOf({ rank, exact }: Group): Scalar {
  if (rank[0] === KINDS.boolean) return rank[1] === "1";
  return rank[0] === KINDS.number ? numberFrom(exact) : fromStorable(exact);
}

/** The index has only the start of a long value, so those are not counted. */
function groupsIn(record: JsonObject, path: string): Map<string, Group> {
  const entries = entriesAt(record, path).filter(
    ({ rank, exact }) => rank < KINDS.null && Buffer.byteLength(exact) < MAX_KEY_LENGTH,
  );
  return new Map(entries.map(({ rank, exact }) => [keyOf({ rank, exact }), { rank: cut(rank), exact, count: 1 }]));
}

function add(groups: Map<string, Group>, group: Group): void {
  const known = groups.get(keyOf(group));
  groups.set(keyOf(group), known ? { ...group, count: known.count + group.count } : group);
}

/** A field's commonest values among the records that meet every condition. A record counts once for each value. */
export async function countValues(
  database: Database,
  collection: Collection,
  parts: Query[],
  { path, limit }: { path: string; limit: number },
): Promise<{ value: Scalar; count: number }[]> {
  const order = { path, isDescending: false };
  const except = await undecided(database, collection, parts, order);
  const groups = new Map<string, Group>();
  function judge({ body }: StoredRecord) {
    const record = parseExact(body);
    if (!fits({ op: "and", of: parts }, record)) return;
    for (const [key, group] of groupsIn(record, path))
      if (groups.size < MAX_UNINDEXED_VALUES || groups.has(key)) add(groups, group);
  }
  for (const stored of database.unindexed?.(collection.seq) ?? []) judge(stored);
  for await (const batch of inBatches(database, collection.seq, except)) batch.forEach(judge);

  const entries = await new IndexedList(database, collection, parts, order, except).entriesAtPath();
  const grouped = (condition: Sql) => sql`SELECT rank, min(exact) AS exact, count(DISTINCT record) AS count
    FROM (${entries}) AS counted WHERE rank < ${KINDS.null} AND octet_length(exact) < ${MAX_KEY_LENGTH} AND ${condition}
    GROUP BY rank, CASE WHEN rank >= ${KINDS.text} THEN exact END`;
  // A value that is neither among the index's commonest nor in a record that was read whole cannot come out on top.
  const isJudged = database.dialect.among(
    sql`rank`,
    [...groups.values()].map(({ rank }) => rank),
  );
  const again = groups.size > 0 ? await database.select<Group>(grouped(isJudged)) : [];
  const others = await database.select<Group>(
    sql`${grouped(sql`NOT (${isJudged})`)} ORDER BY 3 DESC, 1, 2 LIMIT ${limit}`,
  );
  for (const group of [...again, ...others]) add(groups, group);

  return [...groups.values()]
    .sort((a, b) => b.count - a.count || compareText(a.rank, b.rank) || compareText(a.exact, b.exact))
    .slice(0, limit)
    .map((group) => ({ value: scalarOf(group), count: group.count }));
}
