import { type Sql, sql } from "../runtime/db/sql.ts";
import { timestamp } from "../runtime/time.ts";

/** For a query on `keys`. It stands apart from them, because a role asks whether a key still uses it. */
export const keyIsActive = (): Sql => sql`revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ${timestamp()})`;
