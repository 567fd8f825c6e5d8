import { sql } from "../../runtime/db/sql.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { commit, type Precondition } from "../commit.ts";
import { erase, queueErasure } from "../erasure.ts";
import { revokeInvitationsTo } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";
import { spellingsOf } from "../spellings.ts";
import { anOwnerRemains } from "./guards.ts";
import type { UserRow } from "./rows.ts";

const MAX_ERASURE_STEPS = 10;

/** Deletes the user, and erases their traces. The hourly job finishes an erasure that is too long or that fails. */
export async function deleteUser(scope: Scope, user: UserRow, requires: Precondition[] = []) {
  const { call, tenant } = scope;
  const { id, email } = user;
  await commit(scope, {
    action: "user.delete",
    targetId: id,
    onlyUser: id,
    // The erasure learns the address from this entry, and then takes it out.
    details: { email },
    requires: [...requires, anOwnerRemains(scope, user)],
    writes: [
      queueErasure(sql`FROM users WHERE id = ${id}`),
      sql`DELETE FROM users WHERE id = ${id}`,
      revokeInvitationsTo(scope, spellingsOf(email)),
    ],
  });
  const erasing = erase(call.env, MAX_ERASURE_STEPS, { tenant_id: tenant.id, user_id: id });
  const isErased = await erasing.catch(logFailure("erasure failed", call.requestId));
  return { id, deleted: true, isErased: isErased === true };
}
