import { ApiError, invalid } from "../../../rules/errors.ts";
import { distinct } from "../../../rules/values.ts";
import { all } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { absent, overtaken, type Precondition } from "../../commit.ts";
import type { Scope } from "../../principal.ts";
import { inAscii, spellingsOf } from "../../spellings.ts";
import type { ImportedUser, Skipped } from "./schemas.ts";

// Each query takes all users at once, as one JSON value.

type Named = { id: string };
type WithRoles = { roleIds?: string[] };

export const roleIdsOf = (users: WithRoles[]): string[] => distinct(users.flatMap(({ roleIds = [] }) => roleIds));

function accountsOf({ tenant }: Scope, users: ImportedUser[]) {
  const emails = users.flatMap(({ email }) => spellingsOf(email));
  return sql`SELECT id, email FROM users
    WHERE tenant_id = ${tenant.id} AND email IN (SELECT value FROM json_each(${emails}))`;
}

/** In any tenant. Keys and bots count, since rate limits and activity know a caller by the id alone. */
const heldIds = (users: ImportedUser[]) =>
  sql`SELECT value AS id FROM json_each(${users.flatMap(({ id }) => id ?? [])}) AS given
      WHERE EXISTS (SELECT 1 FROM users WHERE users.id = given.value)
         OR EXISTS (SELECT 1 FROM keys WHERE keys.id = given.value)
         OR EXISTS (SELECT 1 FROM bots WHERE bots.id = given.value)`;

export const unknownRoles = ({ tenant }: Scope, users: WithRoles[]) =>
  sql`SELECT value AS id FROM json_each(${roleIdsOf(users)}) AS given WHERE NOT EXISTS (
        SELECT 1 FROM roles WHERE roles.id = given.value AND tenant_id = ${tenant.id} AND permissions IS NOT NULL)`;

export function assertDistinct(field: string, values: (string | undefined)[]): void {
  const places = new Map<string, number>();
  for (const [index, value] of values.entries()) {
    if (value === undefined) continue;
    if (places.has(value)) throw invalid(`users.${index}.${field}`, `is also that of users.${places.get(value)}`);
    places.set(value, index);
  }
}

const idIsHeld = (path: string) =>
  new ApiError("CONFLICT", `${path} belongs to somebody else: leave it out, or give another.`, { details: [path] });

/** Refuses what cannot be imported, and tells those who have an account from those who are new. */
export async function sortOut(scope: Scope, users: ImportedUser[]) {
  const emails = users.map(({ email }) => inAscii(email));
  const ids = users.map(({ id }) => id);
  assertDistinct("email", emails);
  assertDistinct("id", ids);
  // The ids come first, so that an id which a parallel import has just stored is found with its account.
  const held = new Set((await all<Named>(scope.call, heldIds(users))).map(({ id }) => id));
  const [accounts, roles] = await Promise.all([
    all<Named & { email: string }>(scope.call, accountsOf(scope, users)),
    all<Named>(scope.call, unknownRoles(scope, users)),
  ]);
  const accountsByEmail = Map.groupBy(accounts, ({ email }) => inAscii(email));
  const unknown = new Set(roles.map(({ id }) => id));

  const newcomers: ImportedUser[] = [];
  const skipped: Skipped = [];
  for (const [index, user] of users.entries()) {
    if (user.roleIds?.some((id) => unknown.has(id)))
      throw invalid(`users.${index}.roleIds`, "must be ids of this tenant's custom roles");
    const existing = accountsByEmail.get(inAscii(user.email)) ?? [];
    const same = existing.find(({ id }) => id === user.id);
    if (user.id && held.has(user.id) && !same) throw idIsHeld(`users.${index}.id`);
    const account = same ?? existing[0];
    if (account) skipped.push({ index, ...account });
    else newcomers.push(user);
  }
  return { newcomers, skipped };
}

export const stillNew = (scope: Scope, newcomers: ImportedUser[]): Precondition[] =>
  [accountsOf(scope, newcomers), heldIds(newcomers), unknownRoles(scope, newcomers)].map((rows) =>
    absent(rows, overtaken()),
  );
