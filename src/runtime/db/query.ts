import { ApiError } from "../../rules/errors.ts";
import type { Env } from "../config.ts";
import { unavailable } from "../http/errors.ts";
import { SECOND, within } from "../time.ts";
import type { Sql } from "./sql.ts";

const DEADLINE_MS = 10 * SECOND;

/** D1 may still complete the query after this time-out. */
export const D1_WAS_LATE = "D1 did not answer in time";

type HasDatabase = { env: Pick<Env, "DB"> };

/** Every failure of D1 is a 503. It must never pass for "no such row", which would be a false 401. */
async function reach<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await within(DEADLINE_MS, work(), () => Promise.reject(new Error(D1_WAS_LATE)));
  } catch (cause) {
    if (!/no such (table|column)/.test(String(cause))) throw unavailable("database", cause);
    const fix =
      "run `fyso-gateway deploy` or `npm start`, or beside your wrangler.toml `wrangler d1 migrations apply DB`";
    throw new ApiError("UNAVAILABLE", `The database schema is missing or out of date: ${fix}.`, { cause });
  }
}

const prepare = ({ env }: HasDatabase, { text, params }: Sql) => env.DB.prepare(text).bind(...params);

export const all = <Row>(call: HasDatabase, query: Sql): Promise<Row[]> =>
  reach(async () => (await prepare(call, query).all<Row>()).results);

export const first = async <Row>(call: HasDatabase, query: Sql): Promise<Row | undefined> =>
  (await all<Row>(call, query))[0];

/** One transaction. Returns the rows of its last statement. */
export const batch = <Row>(call: HasDatabase, statements: Sql[]): Promise<Row[]> =>
  reach(async () => {
    const results = await call.env.DB.batch<Row>(statements.map((statement) => prepare(call, statement)));
    return results.at(-1)?.results ?? [];
  });
