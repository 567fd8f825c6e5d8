import { type Sql, sql } from "../runtime/db/sql.ts";
import { timestamp } from "../runtime/time.ts";

/** A condition for a query on `keys`. It lives outside `keys/` because roles also ask whether a key still uses them. */
export const keyIsActive = (): Sql => sql`revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ${timestamp()})`;
