import * as z from "zod";
import type { Scope } from "../../../identity/principal.ts";
import { sessionsOf, sessionsView } from "../../../identity/sign-in/devices.ts";
import { type PasskeyRow, presentPasskey } from "../../../identity/sign-in/passkeys/rows.ts";
import { passkeyView } from "../../../identity/sign-in/passkeys/schemas.ts";
import { identitiesOf, identitiesView } from "../../../identity/sign-in/providers/own-identities.ts";
import { presentUser, type UserRow, userView } from "../../../identity/users/rows.ts";
import { all } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";

export const accountView = z.object({
  user: userView
    .partial({ metadata: true, permissions: true })
    .describe("One's own export has no metadata or permissions"),
  sessions: sessionsView,
  identities: identitiesView,
  passkeys: z.array(passkeyView),
});

/** What the gateway itself keeps about a user, without anything that signs them in. */
export async function accountOf(scope: Scope, row: UserRow, { isOwn }: { isOwn: boolean }) {
  const [sessions, identities, passkeys] = await Promise.all([
    sessionsOf(scope, row),
    identitiesOf(scope, row.id),
    all<PasskeyRow>(scope.call, sql`SELECT * FROM passkeys WHERE user_id = ${row.id} ORDER BY seq`),
  ]);
  const { metadata, permissions, ...user } = presentUser(row, scope.tenant);
  return {
    user: isOwn ? user : { ...user, metadata, permissions },
    sessions,
    identities,
    passkeys: passkeys.map(presentPasskey),
  };
}
