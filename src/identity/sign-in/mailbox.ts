import { noPassword } from "../../runtime/crypto/passwords.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { commit, exists, overtaken, type Precondition } from "../commit.ts";
import { notify } from "../notices.ts";
import type { Scope } from "../principal.ts";
import { removeFactors, removeIdentities, setPassword } from "../users/credentials.ts";
import { hasFactor, isStaff, isVerified, type UserRow, userById } from "../users/rows.ts";

// Anybody can register with somebody else's email address, and wait for its owner to start using the account. So when the
// owner first proves the mailbox from outside the account, whatever was set up before stops working. That is not needed if
// an admin chose the email address. Staff keep their factors, or their mailbox alone would be enough to act as them.

interface MailboxProof {
  requires: Precondition[];
  writes: Sql[];
  /** Whether the password and the sessions end, and whether factors do. */
  endsAccess: boolean;
  endsFactors: boolean;
}

/** What follows from the proof that the caller reads this user's mail. An identity that gave the proof is kept. */
export function mailboxProof(scope: Scope, user: UserRow, identityId?: string): MailboxProof {
  const { id, email, role, permissions, assigned } = user;
  if (isVerified(user)) return { requires: [], writes: [], endsAccess: false, endsFactors: false };
  const endsAccess = scope.principal.id !== id && user.admin_chosen_email !== email;
  const removesFactors = endsAccess && !isStaff(user, scope.tenant);
  const unchanged = sql`${userById(scope, id)} AND email = ${email} AND verified_email IS NOT email
    AND role = ${role} AND permissions = ${permissions} AND assigned = ${assigned}`;
  return {
    requires: [exists(unchanged, overtaken())],
    writes: [
      sql`UPDATE users SET verified_email = email WHERE id = ${id}`,
      ...(endsAccess ? [...setPassword(scope, user, noPassword()), removeIdentities(id, identityId)] : []),
      ...(removesFactors ? removeFactors(id) : []),
    ],
    endsAccess,
    endsFactors: removesFactors && hasFactor(user),
  };
}

export function tellOfEndedAccess(scope: Scope, { email }: UserRow, { endsFactors }: MailboxProof): void {
  notify(scope, email, endsFactors ? "accessAndFactorsEnded" : "accessEnded", {});
}

/** Marks the user's email address as verified, and gives the user as they are afterwards. */
export async function verifyMailbox(scope: Scope, user: UserRow): Promise<UserRow> {
  if (isVerified(user)) return user;
  const proof = mailboxProof(scope, user);
  const { requires, writes, endsAccess, endsFactors } = proof;
  const verified = await commit<UserRow>(scope, {
    action: "user.verify_email",
    targetId: user.id,
    onlyUser: user.id,
    details: { email: user.email, endsAccess, endsFactors },
    requires,
    writes,
    returning: userById(scope, user.id),
  });
  if (endsAccess) tellOfEndedAccess(scope, user, proof);
  return verified;
}
