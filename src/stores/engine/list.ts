import { compareText } from "../../rules/order.ts";
import { leavesIn } from "../../rules/rows/condition.ts";
import { distinct, type JsonObject, mayHaveLongNumber, parseExact, valueAt } from "../../rules/values.ts";
import { sql } from "../../runtime/db/sql.ts";
import { inBatches } from "./batches.ts";
import type { Collection, Database, StoredRecord } from "./database.ts";
import { ANY_DEPTH, cut, KINDS, PARTIAL, rankOf } from "./entries.ts";
import { type Hit, IndexedList, type Order, type Range, tiesDescend } from "./indexed-list.ts";
import { kinds, type Probe, undecidedBy } from "./probes.ts";
import { fits, type Query } from "./query.ts";
import { QuerySql } from "./query-sql.ts";
import type { Words } from "./texts.ts";

/** The records that the index cannot decide: it lacks one of the paths, or has only the start of a long value. */
export async function undecided(
  database: Database,
  { seq, hasPartial }: Collection,
  parts: Query[],
  order: Order,
): Promise<number[]> {
  const probes = parts.flatMap(leavesIn<Probe | Words>).filter((leaf) => "tests" in leaf);
  const anyValue = (path: string): Probe => ({ path, depths: ANY_DEPTH, tests: [kinds(KINDS.boolean, KINDS.object)] });
  const querySql = new QuerySql(database.dialect, seq);
  const selects = probes.flatMap(undecidedBy).flatMap((probe) => querySql.source(probe)?.records ?? []);
  if (hasPartial) {
    const paths = distinct([...probes, order].map(({ path }) => path));
    const isWhole = querySql.holds({ op: "and", of: paths.map(anyValue) }, sql`found.record`);
    selects.push(
      sql`SELECT record FROM (${querySql.source(anyValue(PARTIAL))?.records}) AS found WHERE NOT (${isWhole})`,
    );
  }
  const found: { record: number }[][] = [];
  for (const select of selects) found.push(await database.select(select));
  return distinct(found.flat().map(({ record }) => record));
}

const parsed = (body: string): JsonObject => (mayHaveLongNumber(body) ? parseExact(body) : JSON.parse(body));

/** Whether a record that was found earlier belongs in the list as it is now. */
export function stillFits({ body }: StoredRecord, parts: Query[]): boolean {
  return parts.length === 0 || fits({ op: "and", of: parts }, parsed(body));
}

function judge({ seq, body }: StoredRecord, parts: Query[], order: Order): Hit[] {
  const record = parsed(body);
  if (!parts.every((part) => fits(part, record))) return [];
  const rank = rankOf(valueAt(record, order.path) ?? null);
  return [{ record: seq, rank: rank < KINDS.null ? cut(rank) : null }];
}

const inOrder = (order: Order) => (a: Hit, b: Hit) => {
  if ((a.rank === null) !== (b.rank === null)) return a.rank === null ? 1 : -1;
  const byRank = compareText(a.rank ?? "", b.rank ?? "") * (order.isDescending ? -1 : 1);
  return byRank || (a.record - b.record) * (tiesDescend(order) ? -1 : 1);
};

/** Records that the indexes cannot decide are read and checked one by one, and merged into the indexes' page. */
async function planPage(database: Database, collection: Collection, parts: Query[], order: Order, range: Range) {
  const except = await undecided(database, collection, parts, order);
  const list = new IndexedList(database, collection, parts, order, except);
  const end = range.offset + range.limit;
  // When the list is in creation order, only the first few unindexed records can be on the page.
  const isPlain = parts.length === 0 && order.path === "createdAt";
  const unindexed = database.unindexed?.(
    collection.seq,
    isPlain ? { limit: end, isDescending: order.isDescending } : {},
  );
  const judged: Hit[] = [];
  for (const stored of unindexed ?? []) judged.push(...judge(stored, parts, order));
  for await (const batch of inBatches(database, collection.seq, except))
    for (const stored of batch) judged.push(...judge(stored, parts, order));

  if (judged.length === 0) return { list, judged, indexed: range, merged: (hits: Hit[]) => hits };
  const merged = (hits: Hit[]) => [...hits, ...judged].sort(inOrder(order)).slice(range.offset, end);
  return { list, judged, indexed: { offset: 0, limit: end }, merged };
}

type Asked = Parameters<typeof planPage>;

/** One page of the records that meet every condition, and how many do. */
export async function findPage(...asked: Asked): Promise<{ hits: Hit[]; total: number }> {
  const [, collection, parts] = asked;
  const { list, judged, indexed, merged } = await planPage(...asked);
  const { hits, total } = await list.page(indexed);
  return { hits: merged(hits), total: parts.length === 0 ? collection.size : total + judged.length };
}

/** The same page, without the cost of counting. */
export async function findHits(...asked: Asked): Promise<Hit[]> {
  const { list, indexed, merged } = await planPage(...asked);
  return merged(await list.hits(indexed));
}
