import { sql } from "../../runtime/db/sql.ts";
import { absent, type Precondition } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { restricted } from "../restrictions.ts";
import { HAS_PASSKEY, HAS_TOTP } from "../users/rows.ts";

/**
 * An admin who must enrol may do so only while they have no factor at all, or their password alone would be enough to add
 * one beside it. Gives what must still be true at the commit.
 */
export function checkMayEnrol({ principal: { id, restriction, session } }: Scope): Precondition | undefined {
  if (restriction !== "SECOND_FACTOR_ENROLMENT_REQUIRED") return undefined;
  if (session?.userHasFactor) throw restricted(restriction);
  return absent(sql`SELECT 1 FROM users WHERE id = ${id} AND (${HAS_TOTP} OR ${HAS_PASSKEY})`, restricted(restriction));
}
