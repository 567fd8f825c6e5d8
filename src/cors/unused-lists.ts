import type { Env } from "../runtime/config.ts";
import { all } from "../runtime/db/query.ts";
import { sql } from "../runtime/db/sql.ts";
import { KV_PREFIX } from "./allowlists.ts";

// A list does not say whose it was, so a deleted tenant's earlier lists can be found only as those that nobody uses.
// Each step takes the cursor that the last one returned, and returns none at the end.

const AT_A_TIME = 100;

export async function eraseUnusedLists(env: Env, cursor = ""): Promise<string | undefined> {
  const rows = await all<{ hash: string }>(
    { env },
    sql`SELECT hash FROM origin_lists WHERE hash > ${cursor} ORDER BY hash LIMIT ${AT_A_TIME}`,
  );
  const hashes = rows.map(({ hash }) => hash);
  await all(
    { env },
    sql`DELETE FROM origin_lists WHERE hash IN (SELECT value FROM json_each(${hashes}))
        AND NOT EXISTS (SELECT 1 FROM tenants WHERE origins_hash = origin_lists.hash)
        AND NOT EXISTS (SELECT 1 FROM keys WHERE origins_hash = origin_lists.hash)`,
  );
  return hashes.length === AT_A_TIME ? hashes.at(-1) : undefined;
}

/** Erasing the copy of a list that is being saved does no harm, since its first reader restores it from D1. */
export async function eraseUnusedCopies(env: Env, cursor?: string): Promise<string | undefined> {
  const page = await env.ALLOWLISTS.list({ prefix: KV_PREFIX, limit: AT_A_TIME, cursor });
  const hashes = page.keys.map(({ name }) => name.slice(KV_PREFIX.length));
  const unused = await all<{ value: string }>(
    { env },
    sql`SELECT value FROM json_each(${hashes}) WHERE NOT EXISTS (SELECT 1 FROM origin_lists WHERE hash = value)`,
  );
  await Promise.all(unused.map(({ value }) => env.ALLOWLISTS.delete(KV_PREFIX + value)));
  return page.list_complete ? undefined : page.cursor;
}
