import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type pg from "pg";
import { connected } from "./connect.ts";

const SCHEMA = "fyso_gateway";

/**
 * The database's own defaults must not apply. With a stricter isolation, a migration would miss what was committed
 * while it waited for a lock. With a time limit, one that reads a large table could never finish.
 */
const BEGIN = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL statement_timeout = 0";

async function rowOf<Row>(client: pg.Client, text: string): Promise<Row | undefined> {
  return (await client.query(text)).rows[0];
}

/**
 * Returns the schema that has pg_trgm. Without USAGE on it, PostgreSQL would only say that an operator class is
 * missing.
 */
async function prepareTrigrams(client: pg.Client): Promise<string> {
  const found = await rowOf<{ schema: string; role: string; isUsable: boolean }>(
    client,
    `SELECT extnamespace::regnamespace::text AS schema, quote_ident(current_user) AS role,
       has_schema_privilege(extnamespace, 'USAGE') AS "isUsable"
     FROM pg_extension WHERE extname = 'pg_trgm'`,
  );
  if (!found) {
    await client.query(`CREATE EXTENSION pg_trgm SCHEMA ${SCHEMA}`);
    return SCHEMA;
  }
  if (found.isUsable) return found.schema;
  const grant = `GRANT USAGE ON SCHEMA ${found.schema} TO ${found.role}`;
  throw new Error(`pg_trgm is in a schema that this user may not use. Have its owner run \`${grant}\``);
}

/** Creating something needs a right that using it does not, so only what is missing is created. */
async function prepareSchema(client: pg.Client): Promise<void> {
  const { encoding, version } = (await rowOf<{ encoding: string; version: number }>(
    client,
    "SELECT current_setting('server_encoding') AS encoding, current_setting('server_version_num')::integer AS version",
  )) ?? { encoding: "", version: 0 };
  if (encoding !== "UTF8" || version < 130_000)
    throw new Error("it must be PostgreSQL 13 or later, with the encoding UTF8");

  if (!(await rowOf(client, `SELECT 1 FROM pg_namespace WHERE nspname = '${SCHEMA}'`)))
    await client.query(`CREATE SCHEMA ${SCHEMA}`);
  await client.query(`SET LOCAL search_path = ${SCHEMA}, ${await prepareTrigrams(client)}`);
  await client.query("CREATE TABLE IF NOT EXISTS migrations (name text PRIMARY KEY)");
}

/** Applies the first of the files that this database has not had, and gives its name. */
async function applyNext(client: pg.Client, folder: string): Promise<string | undefined> {
  await client.query(`${BEGIN}; SELECT pg_advisory_xact_lock(hashtextextended('${SCHEMA} migrations', 0))`);
  await prepareSchema(client);
  const applied = (await client.query("SELECT name FROM migrations")).rows.map(({ name }) => name);
  const next = readdirSync(folder)
    .sort()
    .find((name) => name.endsWith(".sql") && !applied.includes(name));
  if (next) {
    await client.query(readFileSync(join(folder, next), "utf8"));
    await client.query("INSERT INTO migrations (name) VALUES ($1)", [next]);
  }
  await client.query("COMMIT");
  return next;
}

/**
 * Applies the files in `folder` that this database has not had, and gives their names. Each has a transaction of its
 * own, so that a slow one does not prolong the locks of those before it.
 */
export function migratePostgres(url: string, folder: string): Promise<string[]> {
  return connected(url, async (client) => {
    const names: string[] = [];
    for (let name = await applyNext(client, folder); name; name = await applyNext(client, folder)) names.push(name);
    return names;
  });
}
