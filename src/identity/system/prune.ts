import { configOf, type Env } from "../../runtime/config.ts";
import { deleteSome, type Rows } from "../../runtime/db/delete-some.ts";
import { sql } from "../../runtime/db/sql.ts";
import { DAY, HOUR, timestamp } from "../../runtime/time.ts";
import { erase, queueErasure } from "../erasure.ts";
import { ACTIVITY_KEPT_MS } from "../retention.ts";

const ROWS_PER_STEP = 1000;
const MAX_STEPS = 200;
const MAX_ERASURE_STEPS = 50;

async function deleteRows(env: Env, rows: Rows): Promise<number> {
  let deleted = 0;
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const count = await deleteSome(env, rows, ROWS_PER_STEP);
    deleted += count;
    if (count < ROWS_PER_STEP) break;
  }
  return deleted;
}

/** The hourly clean-up. No access depends on it: expiry is checked on every request. */
export async function prune(env: Env): Promise<void> {
  const now = timestamp();
  const auditCutoff = timestamp(-configOf(env).AUDIT_RETENTION_DAYS * DAY);
  const activityCutoff = timestamp(-ACTIVITY_KEPT_MS.day);
  const deleted = {
    sessions: await deleteRows(env, { table: "sessions", key: "id", where: sql`expires_at < ${now}` }),
    // A guest cannot come back once their token has ended. Their records stay.
    guests: await deleteRows(env, {
      table: "users",
      where: sql`is_guest = 1 AND created_at < ${timestamp(-HOUR)} AND NOT EXISTS (SELECT 1 FROM sessions WHERE user_id = users.id)`,
      before: queueErasure,
    }),
    // Before the audit log is pruned, since an erasure finds earlier addresses there.
    erasuresFinished: await erase(env, MAX_ERASURE_STEPS),
    challenges: await deleteRows(env, { table: "challenges", key: "hash", where: sql`expires_at < ${now}` }),
    resetTokens: await deleteRows(env, { table: "reset_tokens", key: "user_id", where: sql`expires_at < ${now}` }),
    // Kept for a while past their end, so that whoever still sends one can be told why it is refused.
    keySecrets: await deleteRows(env, {
      table: "key_secrets",
      key: "hash",
      where: sql`retires_at < ${activityCutoff}`,
    }),
    hours: await deleteRows(env, {
      table: "activity",
      where: sql`period = 'hour' AND starts_at < ${timestamp(-ACTIVITY_KEPT_MS.hour)}`,
    }),
    days: await deleteRows(env, { table: "activity", where: sql`period = 'day' AND starts_at < ${activityCutoff}` }),
    refusals: await deleteRows(env, { table: "refusals", where: sql`created_at < ${activityCutoff}` }),
    invitations: await deleteRows(env, { table: "invitations", where: sql`expires_at < ${auditCutoff}` }),
    auditEntries: await deleteRows(env, { table: "audit", where: sql`created_at < ${auditCutoff}` }),
  };
  console.log(JSON.stringify({ event: "pruned", ...deleted }));
}
