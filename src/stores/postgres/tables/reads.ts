import { ApiError, invalid } from "../../../rules/errors.ts";
import type { FieldPolicy } from "../../../rules/field-policy.ts";
import type { ListQuery } from "../../../rules/query/list-query.ts";
import type { ValuesQuery } from "../../../rules/query/values-query.ts";
import type { Condition } from "../../../rules/rows/condition.ts";
import { parseExact, type Scalar } from "../../../rules/values.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";
import { jsonResponse } from "../../../runtime/http/envelope.ts";
import { MAX_KEY_LENGTH } from "../../engine/entries.ts";
import { exportAnswer, exportAskedBy } from "../../engine/export.ts";
import { listText } from "../../engine/list-answer.ts";
import { DEFAULT_LIMIT, pageAskedBy } from "../../entity.ts";
import type { Session } from "../session.ts";
import { columnSql, holdsJson, jsonbSql } from "./columns.ts";
import { isSpelt } from "./compare.ts";
import { FALSE, textIn } from "./compare-json.ts";
import type { Column } from "./mapping.ts";
import { orderSql, rankSql } from "./order.ts";
import { isAboutValue } from "./refusals.ts";
import type { Table } from "./table.ts";
import { leavesAt, whereSql } from "./where.ts";

/** A list stops here if it may. */
const SHORT_PAGE_BYTES = 4_000_000;

/** Keeps the cursor after an empty id from being empty. */
const CURSOR_MARK = ">";

/** Nothing limits a row of somebody else's table, while an isolate has 128 MB. */
export const MAX_BYTES = 16_000_000;

export const tooLarge = (advice: string) =>
  new ApiError("PAYLOAD_TOO_LARGE", `The answer would be over the limit of 16 MB: ${advice}.`);

export const LARGE_COLUMN = "take the large column out of the mapping";

interface Page {
  /** How many rows were found, and how many of them fit. */
  found: number;
  kept: number;
  items: string | null;
  lastId: string | null;
  total: number;
}

/** One statement gives the page and its total. The JSON is built only for the rows on the page. */
async function readPage(session: Session, table: Table, rows: Sql, maxBytes: number, total = sql`0`): Promise<Page> {
  const fits = sql`bytes <= CASE WHEN place = 1 THEN ${MAX_BYTES}::integer ELSE ${maxBytes}::integer END`;
  const [page] = await session.reading(() =>
    session.query<Page>(sql`
      SELECT (${total}) AS total, count(*) AS found, count(*) FILTER (WHERE ${fits}) AS kept,
        string_agg(body, ',' ORDER BY place) FILTER (WHERE ${fits}) AS items,
        (array_agg(id ORDER BY place DESC) FILTER (WHERE ${fits}))[1] AS "lastId"
      FROM (
        SELECT id, body, row_number() OVER so_far AS place, sum(octet_length(body)) OVER so_far AS bytes
        FROM (SELECT ${columnSql(table.mapped.key)}::text AS id, ${table.body} AS body
              FROM (SELECT ${table.selected} FROM ${table.name} ${rows}) AS t OFFSET 0) AS bodies
        WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)) AS measured`),
  );
  if (!page || (page.found > 0 && page.kept === 0)) throw tooLarge(LARGE_COLUMN);
  return page;
}

export async function listRows(
  session: Session,
  table: Table,
  query: ListQuery,
  policy: FieldPolicy,
  rules?: Condition[],
) {
  const { limit, offset, counted, uncounted } = pageAskedBy(query);
  const where = whereSql(table, query, policy, rules);
  const mayBeShort = query.page === undefined;
  // Without a total, all that is counted is the one row after the page.
  const toCount =
    query.total === false
      ? sql`(SELECT 1 FROM ${table.name} ${where} LIMIT 1 OFFSET ${offset + limit}) AS beyond`
      : sql`${table.name} ${where}`;
  const { total, found, kept, items } = await readPage(
    session,
    table,
    sql`${where} ORDER BY ${orderSql(table, query)} LIMIT ${limit} OFFSET ${offset}`,
    mayBeShort ? SHORT_PAGE_BYTES : MAX_BYTES,
    sql`SELECT count(*) FROM ${toCount}`,
  );
  if (kept < found && !mayBeShort) throw tooLarge("ask for fewer records, or by offset instead of page");
  const paging = query.total === false ? uncounted(total > 0 || kept < found) : counted(total);
  return jsonResponse(listText(items ?? "", { ...paging, nextOffset: kept < found ? offset + kept : undefined }));
}

const badCursor = () =>
  invalid("cursor", "must be the nextCursor of an earlier page: start the export again without one");

function afterCursor(key: Column, cursor: string): Sql {
  const marked = Buffer.from(cursor, "base64url").toString();
  const lastId = marked.slice(CURSOR_MARK.length);
  if (!marked.startsWith(CURSOR_MARK) || isSpelt(key, lastId) === FALSE) throw badCursor();
  return sql`${columnSql(key)} > ${lastId}${key.kind === "integer" ? sql`::bigint` : sql``}`;
}

/** In the key's order, which no write changes. The cursor is the last id. */
export async function exportRows(session: Session, table: Table, parameters: URLSearchParams): Promise<Response> {
  const { limit, cursor } = exportAskedBy(parameters);
  const { key } = table.mapped;
  const rows = sql`${table.where(cursor ? afterCursor(key, cursor) : sql`TRUE`)} ORDER BY ${columnSql(key)} LIMIT ${limit}`;
  // Only the database can tell whether a text is of such a type as inet.
  const { found, kept, items, lastId } = await readPage(session, table, rows, SHORT_PAGE_BYTES).catch((error) =>
    Promise.reject(cursor && key.kind === "spelt" && isAboutValue(error) ? badCursor() : error),
  );
  const nextCursor = kept < found || found === limit ? Buffer.from(CURSOR_MARK + lastId).toString("base64url") : null;
  return exportAnswer(items ?? "", nextCursor);
}

export async function countValues(
  session: Session,
  table: Table,
  { field, limit = DEFAULT_LIMIT, ...query }: ValuesQuery,
  policy: FieldPolicy,
  rules?: Condition[],
): Promise<{ value: Scalar; count: number }[]> {
  const place = table.placeAsked("field", field);
  const own = place.isId ? sql`to_jsonb(${columnSql(place.column)}::text)` : jsonbSql(place.column);
  const leaves = holdsJson(place.column)
    ? sql`SELECT DISTINCT leaf FROM ${leavesAt(place)}`
    : sql`SELECT ${own} AS leaf`;
  const rows = await session.reading(() =>
    session.query<{ value: string; count: number }>(sql`
      SELECT counted.leaf::text AS value, count(*) AS count FROM ${table.name}, LATERAL (${leaves}) AS counted
      ${whereSql(table, query, policy, rules)} AND ${rankSql(sql`counted.leaf`)} > 0
        AND octet_length(${textIn(sql`counted.leaf`)}) < ${MAX_KEY_LENGTH}
      GROUP BY counted.leaf ORDER BY 2 DESC, ${rankSql(sql`counted.leaf`)}, counted.leaf LIMIT ${limit}`),
  );
  return rows.map(({ value, count }) => ({ value: parseExact(`{"value":${value}}`).value as Scalar, count }));
}
