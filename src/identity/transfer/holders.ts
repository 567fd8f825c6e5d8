import { all } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import type { Scope } from "../principal.ts";
import { inAscii, spellingsOf } from "../spellings.ts";
import type { Skipped, WholeUser } from "./schemas.ts";

// What only one user can have, and who has it. Each query takes all users at once, as one JSON value, and CROSS JOIN
// keeps that value the outer loop, so that the cost does not grow with the tenant.

export const idsOf = (users: WholeUser[]): Sql => sql`SELECT value FROM json_each(${users.map(({ id }) => id)})`;

/** Keys and bots count, since rate limits and activity know a caller by the id alone. */
export const foreignIds = ({ tenant }: Scope, users: WholeUser[]) =>
  sql`SELECT value AS id FROM (${idsOf(users)}) AS given
      WHERE EXISTS (SELECT 1 FROM users WHERE users.id = given.value AND tenant_id != ${tenant.id})
         OR EXISTS (SELECT 1 FROM keys WHERE keys.id = given.value)
         OR EXISTS (SELECT 1 FROM bots WHERE bots.id = given.value)`;

/** Those whose email address, identity or passkey is another user's here. */
export function clashes({ tenant }: Scope, users: WholeUser[]): Sql {
  const emails = users.flatMap(({ id, email }) => spellingsOf(email).map((spelling) => [id, spelling, email]));
  const identities = users.flatMap(({ id, identities }) => identities.map((each) => [id, each.issuer, each.subject]));
  const passkeys = users.flatMap(({ id, passkeys }) => passkeys.map((each) => [id, each.credentialId]));
  return sql`SELECT value ->> 0 AS id, 'email_taken' AS reason FROM json_each(${emails}) CROSS JOIN users
      WHERE tenant_id = ${tenant.id} AND email = value ->> 1 AND users.id != value ->> 0
        AND NOT EXISTS (SELECT 1 FROM users AS own WHERE own.id = value ->> 0 AND own.email = value ->> 2)
    UNION ALL SELECT value ->> 0, 'identity_taken' FROM json_each(${identities}) CROSS JOIN identities
      WHERE tenant_id = ${tenant.id} AND issuer = value ->> 1 AND subject = value ->> 2 AND user_id != value ->> 0
    UNION ALL SELECT value ->> 0, 'passkey_taken' FROM json_each(${passkeys}) CROSS JOIN passkeys
      WHERE tenant_id = ${tenant.id} AND credential_id = value ->> 1 AND user_id != value ->> 0`;
}

const claimsOf = ({ email, identities, passkeys }: WholeUser): [Skipped["reason"], ...string[]][] => [
  ["email_taken", inAscii(email)],
  ...identities.map(({ issuer, subject }): ["identity_taken", string, string] => ["identity_taken", issuer, subject]),
  ...passkeys.map(({ credentialId }): ["passkey_taken", string] => ["passkey_taken", credentialId]),
];

/** A backup is no snapshot, so two of its users can claim the same thing. The first one gets it. */
export async function findClashes(scope: Scope, users: WholeUser[]): Promise<Map<string, Skipped["reason"]>> {
  const stored = await all<Skipped>(scope.call, clashes(scope, users));
  const reasons = new Map(stored.map(({ id, reason }) => [id, reason]));
  const claimed = new Set<string>();
  for (const user of users.filter(({ id }) => !reasons.has(id))) {
    const claims = claimsOf(user);
    const [reason] = claims.find((claim) => claimed.has(JSON.stringify(claim))) ?? [];
    if (reason) reasons.set(user.id, reason);
    else for (const claim of claims) claimed.add(JSON.stringify(claim));
  }
  return reasons;
}
