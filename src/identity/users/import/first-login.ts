import { hashPassword, verifyPassword } from "../../../runtime/crypto/passwords.ts";
import { batch } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import type { Scope } from "../../principal.ts";
import type { UserRow } from "../rows.ts";
import { matchesForeignHash, provesWholePassword } from "./foreign-hashes.ts";

/**
 * The password stays the same, so no session ends. If another login or a change of password comes first, its hash
 * stands, and the password must match that one.
 */
async function rehash({ call }: Scope, user: UserRow, password: string): Promise<UserRow | undefined> {
  const hash = hashPassword(password);
  const [stored] = await batch<Pick<UserRow, "password_hash" | "foreign_hash">>(call, [
    sql`UPDATE users SET password_hash = ${hash}, foreign_hash = NULL
        WHERE id = ${user.id} AND password_hash = ${user.password_hash}`,
    sql`SELECT password_hash, foreign_hash FROM users WHERE id = ${user.id}`,
  ]);
  const holds = stored && (stored.password_hash === hash || verifyPassword(password, stored.password_hash));
  return holds ? { ...user, ...stored } : undefined;
}

/** The user as they are afterwards, if the password matches their imported hash. That gives way to one of our own. */
export async function checkImportedPassword(
  scope: Scope,
  user: UserRow,
  foreignHash: string,
  typed: string,
): Promise<UserRow | undefined> {
  if (!(await matchesForeignHash(typed, foreignHash))) return undefined;
  // Otherwise a slip in the part that was not checked would become the password.
  return provesWholePassword(typed, foreignHash) ? rehash(scope, user, typed.normalize("NFKC")) : user;
}
