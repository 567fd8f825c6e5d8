import { eraseUnusedCopies, eraseUnusedLists } from "../../cors/unused-lists.ts";
import { releaseClaims } from "../../identity/tenants/claims/release.ts";
import { eraseCounters } from "../../limiter/quota.ts";
import { configOf, type Env } from "../../runtime/config.ts";
import { all } from "../../runtime/db/query.ts";
import { Sql, sql } from "../../runtime/db/sql.ts";
import { bundledStores, eraseSomeRecords } from "../store/whole-tenant.ts";

/**
 * One bounded step of a stage, which can be repeated without harm. It returns whether more remain, or a cursor for the
 * next step.
 */
export type Stage = (env: Env, tenantId: string, cursor?: string) => Promise<boolean | string | undefined>;

/** D1 runs one query at a time for all tenants, so each is kept short. */
const ROWS_AT_A_TIME = 500;

/** Each of these has an object to erase, and rows of its own in other tables. */
const HOLDERS_AT_A_TIME = 50;

const records: Stage = async (env, tenantId) => {
  const stores = bundledStores(env, configOf(env), tenantId);
  return (await Promise.all(stores.map((store) => eraseSomeRecords(store, tenantId)))).includes(true);
};

/** `key` is a column that identifies a row. */
function rowsOf(table: string, key = "rowid"): Stage {
  const [from, id] = [new Sql(table), new Sql(key)];
  return async (env, tenantId) => {
    const some = sql`SELECT ${id} FROM ${from} WHERE tenant_id = ${tenantId} LIMIT ${ROWS_AT_A_TIME}`;
    return (
      (await all({ env }, sql`DELETE FROM ${from} WHERE ${id} IN (${some}) RETURNING 1`)).length === ROWS_AT_A_TIME
    );
  };
}

/** The object goes before the row, which is the only thing that names it. `belonging` deletes what refers to the rows. */
function holdersOf(table: string, belonging: (ids: Sql) => Sql): Stage {
  const from = new Sql(table);
  return async (env, tenantId) => {
    const rows = await all<{ id: string }>(
      { env },
      sql`SELECT id FROM ${from} WHERE tenant_id = ${tenantId} LIMIT ${HOLDERS_AT_A_TIME}`,
    );
    const ids = sql`SELECT value FROM json_each(${rows.map(({ id }) => id)})`;
    if ((await all({ env }, sql`${belonging(ids)} RETURNING 1`)).length === ROWS_AT_A_TIME) return true;
    await Promise.all(rows.map(({ id }) => eraseCounters({ env }, id)));
    await all({ env }, sql`DELETE FROM ${from} WHERE id IN (${ids})`);
    return rows.length === HOLDERS_AT_A_TIME;
  };
}

const keys = holdersOf(
  "keys",
  (ids) =>
    sql`DELETE FROM key_secrets WHERE hash IN (SELECT hash FROM key_secrets WHERE key_id IN (${ids}) LIMIT ${ROWS_AT_A_TIME})`,
);

/** A user can have any number of sessions. Their other rows are few, and go with them. */
const users = holdersOf(
  "users",
  (ids) =>
    sql`DELETE FROM sessions WHERE id IN (SELECT id FROM sessions WHERE user_id IN (${ids}) LIMIT ${ROWS_AT_A_TIME})`,
);

const ownOrigins: Stage = async (env, tenantId) => {
  await all({ env }, sql`UPDATE tenants SET origins_hash = NULL WHERE id = ${tenantId}`);
  return false;
};

/** What a tenant's deletion erases, in an order that the foreign keys allow. */
export const STAGES: Stage[] = [
  keys,
  rowsOf("challenges", "hash"),
  users,
  ...["invitations", "bots", "providers", "apis", "roles", "declarations", "mail_texts"].map((table) => rowsOf(table)),
  ...["erasures", "audit", "activity", "refusals"].map((table) => rowsOf(table)),
  ownOrigins,
  (env, _tenantId, cursor) => eraseUnusedLists(env, cursor),
  (env, _tenantId, cursor) => eraseUnusedCopies(env, cursor),
  // Late, so that the writes which were under way at the start have ended.
  records,
  // Last of these, so that a failure of Cloudflare's API keeps nobody's personal data.
  (env, tenantId) => releaseClaims(env, configOf(env), tenantId),
  rowsOf("domains"),
  async (env, tenantId) => {
    await all({ env }, sql`DELETE FROM tenants WHERE id = ${tenantId}`);
    return false;
  },
];
