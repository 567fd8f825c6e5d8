import { distinct } from "../rules/values.ts";
import type { Env } from "../runtime/config.ts";
import { all, batch } from "../runtime/db/query.ts";
import { type Sql, sql } from "../runtime/db/sql.ts";
import { timestamp } from "../runtime/time.ts";
import { isPlaceholder, placeholderEmail } from "./mail.ts";
import { isPending } from "./pending-invitations.ts";
import { spellingsOf } from "./spellings.ts";

// A deletion leaves a row in `erasures`, and the steps here take the user's email addresses and name out of what
// outlives them. The audit log is what knows their earlier addresses, so an entry is erased only together with, or
// after, all that its address leads to. Any step can be repeated.

const ROWS_PER_STEP = 1000;

/** For an invitation, where NULL would say that it was for anybody. */
const ERASED_EMAIL = placeholderEmail("deleted");

/** For a query on `audit` beside `due`. The last conditions are those of the indexes, which SQLite needs word for word. */
const BY_THEM = sql`audit INDEXED BY audit_naming_actor WHERE audit.tenant_id = due.value ->> 'tenant_id'
  AND actor_id = due.value ->> 'user_id' AND actor_kind = 'user' AND actor_name IS NOT NULL`;
const ABOUT_THEM = sql`audit INDEXED BY audit_naming_target WHERE audit.tenant_id = due.value ->> 'tenant_id'
  AND target_id = due.value ->> 'user_id' AND coalesce(details ->> 'email', details ->> 'name') IS NOT NULL
  AND action NOT GLOB 'role.*'`;

interface Erasure {
  tenant_id: string;
  user_id: string;
}

/** An audit entry that names a deleted user. */
interface Mention {
  seq: number;
  tenant_id: string;
  email: string | null;
  invitation_id?: string | null;
}

interface Mentions {
  byThem: Mention[];
  aboutThem: Mention[];
}

interface Invitation {
  id: string;
  tenant_id: string;
}

/** For the transaction that deletes the users. `users` is the FROM and WHERE that find them. */
export const queueErasure = (users: Sql): Sql =>
  sql`INSERT OR IGNORE INTO erasures (tenant_id, user_id, queued_at) SELECT tenant_id, id, ${timestamp()} ${users}`;

const listOf = (values: unknown[]) => sql`(SELECT value FROM json_each(${values}))`;

async function mentionsOf(env: Env, due: Erasure[]): Promise<Mentions> {
  const read = (columns: Sql, entries: Sql) =>
    all<Mention>(
      { env },
      sql`SELECT seq, tenant_id, ${columns} FROM json_each(${due}) AS due CROSS JOIN ${entries} LIMIT ${ROWS_PER_STEP}`,
    );
  const [byThem, aboutThem] = await Promise.all([
    read(sql`actor_name AS email`, BY_THEM),
    read(sql`details ->> 'email' AS email, details ->> 'invitationId' AS invitation_id`, ABOUT_THEM),
  ]);
  return { byThem, aboutThem };
}

/** The FROM and WHERE for a table's rows with a mentioned address in any spelling, unless it is another user's by now. */
function addressedTo({ byThem, aboutThem }: Mentions, table: Sql): Sql {
  const addresses = [...byThem, ...aboutThem].flatMap(({ tenant_id, email }) =>
    email && !isPlaceholder(email) ? JSON.stringify([tenant_id, spellingsOf(email)]) : [],
  );
  const isThere = sql`tenant_id = address.value ->> 0 AND email IN (SELECT value FROM json_each(address.value -> 1))`;
  return sql`FROM json_each(${distinct(addresses)}) AS address CROSS JOIN ${table}
    WHERE ${isThere} AND NOT EXISTS (SELECT 1 FROM users WHERE ${isThere})`;
}

/** Those that were sent to the addresses, and those that the users accepted. */
function invitationsIn(mentions: Mentions): Sql {
  const accepted = mentions.aboutThem.flatMap(({ invitation_id }) => invitation_id ?? []);
  return sql`SELECT invitations.id, tenant_id ${addressedTo(mentions, sql`invitations INDEXED BY invitations_by_email`)}
      AND email IS NOT NULL
    UNION ALL SELECT id, tenant_id FROM invitations WHERE id IN ${listOf(accepted)} AND email != ${ERASED_EMAIL}
    LIMIT ${ROWS_PER_STEP}`;
}

const eraseInvitations = (invitations: Invitation[]): Sql[] => [
  sql`UPDATE invitations SET email = ${ERASED_EMAIL}, revoked_at = iif(${isPending()}, ${timestamp()}, revoked_at)
      WHERE id IN ${listOf(invitations.map(({ id }) => id))}`,
  sql`UPDATE audit SET details = json_remove(details, '$.email') WHERE seq IN (
        SELECT seq FROM json_each(${invitations}) AS invitation CROSS JOIN audit INDEXED BY audit_by_target
        WHERE tenant_id = invitation.value ->> 'tenant_id' AND target_id = invitation.value ->> 'id')`,
];

function eraseMentions(mentions: Mentions, due: Erasure[]): Sql[] {
  const entries = (some: Mention[]) => listOf(some.map(({ seq }) => seq));
  return [
    sql`DELETE FROM challenges WHERE hash IN (SELECT hash ${addressedTo(mentions, sql`challenges`)})`,
    sql`UPDATE audit SET actor_name = NULL WHERE seq IN ${entries(mentions.byThem)}`,
    sql`UPDATE audit SET details = json_remove(details, '$.email', '$.name') WHERE seq IN ${entries(mentions.aboutThem)}`,
    sql`DELETE FROM erasures WHERE rowid IN (
          SELECT erasures.rowid FROM json_each(${due}) AS due CROSS JOIN erasures
          WHERE tenant_id = due.value ->> 'tenant_id' AND user_id = due.value ->> 'user_id'
            AND NOT EXISTS (SELECT 1 FROM ${BY_THEM}) AND NOT EXISTS (SELECT 1 FROM ${ABOUT_THEM}))`,
  ];
}

/** Works on one user's erasure, or on all that wait, oldest first. Tells whether it finished within `maxSteps`. */
export async function erase(env: Env, maxSteps: number, only?: Erasure): Promise<boolean> {
  const condition = only
    ? sql`tenant_id = ${only.tenant_id} AND user_id = ${only.user_id}`
    : sql`queued_at <= ${timestamp()} ORDER BY queued_at`;
  const waiting = sql`SELECT tenant_id, user_id FROM erasures WHERE ${condition} LIMIT ${ROWS_PER_STEP}`;
  let due = only ? [only] : await all<Erasure>({ env }, waiting);
  for (let steps = 0; steps < maxSteps && due.length > 0; steps++) {
    const mentions = await mentionsOf(env, due);
    const invitations = await all<Invitation>({ env }, invitationsIn(mentions));
    due = await batch<Erasure>({ env }, [
      ...eraseInvitations(invitations),
      ...(invitations.length < ROWS_PER_STEP ? eraseMentions(mentions, due) : []),
      waiting,
    ]);
  }
  return due.length === 0;
}
