import { all } from "../runtime/db/query.ts";
import { sql } from "../runtime/db/sql.ts";
import { LeaseCache } from "../runtime/isolate/lease-cache.ts";

/** The versions by which an isolate tells whether what it has cached of a tenant still holds. */
export interface TenantVersions {
  accessVersion: number;
  /** Counts the changes that concern a single user, so that a logout leaves everybody else's credential cached. */
  userVersion: number;
  /** The users that those changes concerned: a prefix of each id, newest first. */
  changedUsers: string;
  recordsVersion: number;
}

const MARK_LENGTH = 8;
const REMEMBERED_USERS = 100;

export const VERSIONS_COLUMN = sql`json_object(
  'accessVersion', tenants.access_version, 'userVersion', tenants.user_version,
  'changedUsers', tenants.changed_users, 'recordsVersion', tenants.records_version
) AS versions`;

/** One read revalidates the cached credentials and answers of every tenant that is in use. */
export const tenantVersions = new LeaseCache<TenantVersions | undefined>(8000, {
  async loadAll(call, ids) {
    const rows = await all<{ place: number; versions: string }>(
      call,
      sql`SELECT wanted.key AS place, ${VERSIONS_COLUMN}
          FROM json_each(${ids}) AS wanted CROSS JOIN tenants ON tenants.id = wanted.value`,
    );
    const found = new Map(rows.map(({ place, versions }) => [place, versions]));
    return ids.map((_, place) => {
      const versions = found.get(place);
      return versions && JSON.parse(versions);
    });
  },
});

/** Where the list no longer reaches back to `since`, or two ids start alike, the user is merely looked up again. */
export function mayHaveChanged({ userVersion, changedUsers }: TenantVersions, userId: string, since: number): boolean {
  const length = (userVersion - since) * MARK_LENGTH;
  return (
    length < 0 || length > changedUsers.length || changedUsers.slice(0, length).includes(userId.slice(0, MARK_LENGTH))
  );
}

// Versions follow the clock, so that none is used twice after the database is restored to an earlier day.

export const raiseAccessVersion = (tenantId: string) =>
  sql`UPDATE tenants SET access_version = max(access_version + 1, ${Date.now()}) WHERE id = ${tenantId}`;

export const raiseRecordsVersion = (tenantId: string) =>
  sql`UPDATE tenants SET records_version = max(records_version + 1, ${Date.now()}) WHERE id = ${tenantId}`;

export const raiseUserVersion = (tenantId: string, userId: string) =>
  sql`UPDATE tenants SET user_version = user_version + 1,
        changed_users = substr(${userId.slice(0, MARK_LENGTH)} || changed_users, 1, ${MARK_LENGTH * REMEMBERED_USERS})
      WHERE id = ${tenantId}`;
