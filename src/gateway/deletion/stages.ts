import { eraseUnusedCopies, eraseUnusedLists } from "../../cors/unused-lists.ts";
import { releaseClaims } from "../../identity/tenants/claims/release.ts";
import { eraseCounters } from "../../limiter/quota.ts";
import { configOf, type Env } from "../../runtime/config.ts";
import { deleteSome, type Rows } from "../../runtime/db/delete-some.ts";
import { all } from "../../runtime/db/query.ts";
import { Sql, sql } from "../../runtime/db/sql.ts";
import { bundledStores, eraseSomeRecords } from "../store/whole-tenant.ts";

/**
 * One bounded step of a stage, which can be repeated without harm. It returns whether more remain, or a cursor for the
 * next step.
 */
export type Stage = (env: Env, tenantId: string, cursor?: string) => Promise<boolean | string | undefined>;

const ROWS_AT_A_TIME = 500;

/** Each of these has an object to erase, and rows of its own in other tables. */
const HOLDERS_AT_A_TIME = 50;

const records: Stage = async (env, tenantId) => {
  const stores = bundledStores(env, configOf(env), tenantId);
  return (await Promise.all(stores.map((store) => eraseSomeRecords(store, tenantId)))).includes(true);
};

/** Tells whether more may remain. */
const deleteStep = async (env: Env, rows: Rows) => (await deleteSome(env, rows, ROWS_AT_A_TIME)) === ROWS_AT_A_TIME;

const rowsOf =
  (table: string, key?: string): Stage =>
  (env, tenantId) =>
    deleteStep(env, { table, key, where: sql`tenant_id = ${tenantId}` });

/** The object goes before the row, which is the only thing that names it. `belonging` finds what refers to the rows. */
function holdersOf(table: string, belonging: (ids: Sql) => Rows): Stage {
  const from = new Sql(table);
  return async (env, tenantId) => {
    const rows = await all<{ id: string }>(
      { env },
      sql`SELECT id FROM ${from} WHERE tenant_id = ${tenantId} LIMIT ${HOLDERS_AT_A_TIME}`,
    );
    const ids = sql`SELECT value FROM json_each(${rows.map(({ id }) => id)})`;
    if (await deleteStep(env, belonging(ids))) return true;
    await Promise.all(rows.map(({ id }) => eraseCounters({ env }, id)));
    await all({ env }, sql`DELETE FROM ${from} WHERE id IN (${ids})`);
    return rows.length === HOLDERS_AT_A_TIME;
  };
}

const keys = holdersOf("keys", (ids) => ({ table: "key_secrets", key: "hash", where: sql`key_id IN (${ids})` }));

/** A user can have any number of sessions. Their other rows are few, and go with them. */
const users = holdersOf("users", (ids) => ({ table: "sessions", key: "id", where: sql`user_id IN (${ids})` }));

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
