import { configOf, type Env } from "../../runtime/config.ts";
import { batch } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { DAY, HOUR, timestamp } from "../../runtime/time.ts";
import { erase, queueErasure } from "../erasure.ts";
import { ACTIVITY_KEPT_MS } from "../retention.ts";

/** D1 runs one query at a time, so deleting in small steps lets requests through in between. */
const ROWS_PER_STEP = 1000;
const MAX_STEPS = 200;
const MAX_ERASURE_STEPS = 50;

/** `before` gives a statement about each step's rows, which runs in the transaction that deletes them. */
async function deleteRows(
  env: Env,
  table: Sql,
  key: Sql,
  condition: Sql,
  before?: (rows: Sql) => Sql,
): Promise<number> {
  const rows = sql`FROM ${table} WHERE ${key} IN (SELECT ${key} FROM ${table} WHERE ${condition} LIMIT ${ROWS_PER_STEP})`;
  const step = [...(before ? [before(rows)] : []), sql`DELETE ${rows} RETURNING 1`];
  let deleted = 0;
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const { length } = await batch({ env }, step);
    deleted += length;
    if (length < ROWS_PER_STEP) break;
  }
  return deleted;
}

/** The hourly clean-up. No access depends on it: expiry is checked on every request. */
export async function prune(env: Env): Promise<void> {
  const now = timestamp();
  const auditCutoff = timestamp(-configOf(env).AUDIT_RETENTION_DAYS * DAY);
  const deleted = {
    sessions: await deleteRows(env, sql`sessions`, sql`id`, sql`expires_at < ${now}`),
    // A guest cannot come back once their token has ended. Their records stay.
    guests: await deleteRows(
      env,
      sql`users`,
      sql`seq`,
      sql`is_guest = 1 AND created_at < ${timestamp(-HOUR)} AND NOT EXISTS (SELECT 1 FROM sessions WHERE user_id = users.id)`,
      queueErasure,
    ),
    // Before the audit log is pruned, since an erasure finds earlier addresses there.
    erasuresFinished: await erase(env, MAX_ERASURE_STEPS),
    challenges: await deleteRows(env, sql`challenges`, sql`hash`, sql`expires_at < ${now}`),
    resetTokens: await deleteRows(env, sql`reset_tokens`, sql`user_id`, sql`expires_at < ${now}`),
    // Kept for a while past their end, so that whoever still sends one can be told why it is refused.
    keySecrets: await deleteRows(
      env,
      sql`key_secrets`,
      sql`hash`,
      sql`retires_at < ${timestamp(-ACTIVITY_KEPT_MS.day)}`,
    ),
    hours: await deleteRows(
      env,
      sql`activity`,
      sql`rowid`,
      sql`period = 'hour' AND starts_at < ${timestamp(-ACTIVITY_KEPT_MS.hour)}`,
    ),
    days: await deleteRows(
      env,
      sql`activity`,
      sql`rowid`,
      sql`period = 'day' AND starts_at < ${timestamp(-ACTIVITY_KEPT_MS.day)}`,
    ),
    refusals: await deleteRows(env, sql`refusals`, sql`seq`, sql`created_at < ${timestamp(-ACTIVITY_KEPT_MS.day)}`),
    invitations: await deleteRows(env, sql`invitations`, sql`seq`, sql`expires_at < ${auditCutoff}`),
    auditEntries: await deleteRows(env, sql`audit`, sql`seq`, sql`created_at < ${auditCutoff}`),
  };
  console.log(JSON.stringify({ event: "pruned", ...deleted }));
}
