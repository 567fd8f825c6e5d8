import * as z from "zod";
import { isAdminRole } from "../../rules/roles.ts";
import { sql, update } from "../../runtime/db/sql.ts";
import { commit } from "../commit.ts";
import { assertMayGrant, keptRulesRemain } from "../delegation.ts";
import { notify } from "../notices.ts";
import { revokeInvitationsBy, revokeInvitationsTo } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";
import { assertRecentSignIn, type Recency } from "../restrictions.ts";
import { route } from "../route.ts";
import { spellingsOf } from "../spellings.ts";
import { endTokens, setEmail, setPassword } from "./credentials.ts";
import { anOwnerRemains, assertMayChange, assertNoGuest, findManageableUser } from "./guards.ts";
import { hashNewPassword } from "./password.ts";
import { emailIsFree, hasFactor, isVerified, presentUser, type UserRow, userById, userView } from "./rows.ts";
import { userFields } from "./schemas.ts";

/**
 * For changing one's own email address or deleting oneself. Scripts do both with a developer token, so a user without a
 * factor is asked only where a mailed code signs in: there, whoever sets the email address has the account.
 */
export const ownAccountRecency = ({ tenant }: Scope): Recency =>
  tenant.settings.emailCodeEnabled ? "always" : "with a second factor";

export const updateUser = route({
  name: "updateUser",
  summary: "Change the fields that are named; a new password or deactivation ends the user's tokens",
  method: "PATCH",
  path: "/api/auth/tenant/users/:id",
  audience: "userManagers",
  needsRecentSignIn: "with a second factor",
  body: userFields.extend({ isActive: z.boolean() }).partial(),
  output: userView,
  async handle(scope, { params: { id }, body }) {
    const { principal, tenant } = scope;
    const { email, name, role, permissions, metadata, password, isActive } = body;
    const { user, stillHolds } = await findManageableUser(scope, id);
    // Metadata too: it would meet the rules of a role that the guest gets only later, and that nobody has checked.
    if ((email ?? password ?? role ?? permissions ?? metadata) !== undefined) assertNoGuest(user);
    if (permissions) assertMayGrant(scope.principal, permissions, JSON.parse(user.permissions));
    assertMayChange(scope, user, {
      role: role ?? user.role,
      permissions: permissions ? JSON.stringify(permissions) : user.permissions,
      metadata: metadata ? JSON.stringify(metadata) : user.metadata,
    });
    const newEmail = email !== user.email && email;
    if (newEmail && id === principal.id) assertRecentSignIn(principal, ownAccountRecency(scope));
    const hash = password && hashNewPassword(tenant, { email: email ?? user.email, password });
    const endsAsNoOwner = isActive === false || (role !== undefined && role !== "owner");

    const row = await commit<UserRow>(scope, {
      action: "user.update",
      targetId: id,
      onlyUser: id,
      details: { changed: Object.keys(body), email, role, permissions, isActive },
      requires: [
        ...stillHolds,
        keptRulesRemain(
          scope.principal,
          permissions,
          sql`${userById(scope, id)} AND permissions = ${user.permissions}`,
        ),
        newEmail ? emailIsFree(scope, id, newEmail) : undefined,
        endsAsNoOwner ? anOwnerRemains(scope, user) : undefined,
      ],
      writes: [
        update("users", id, { name, role, permissions, metadata, is_active: isActive }),
        ...(newEmail ? setEmail(scope, user, newEmail, { isChosenByAdmin: isAdminRole(principal.role) }) : []),
        ...(hash ? setPassword(scope, user, hash) : []),
        ...(isActive === false ? [...endTokens(scope, user), revokeInvitationsTo(scope, spellingsOf(user.email))] : []),
        // Their invitations stopped working with the deactivation, and do not come back.
        isActive && !user.is_active ? revokeInvitationsBy(scope, id) : undefined,
      ],
      returning: userById(scope, id),
    });
    if (newEmail && (isVerified(user) || hasFactor(user)))
      notify(scope, user.email, "emailChanged", { email: newEmail });
    if (hash && hasFactor(user)) notify(scope, user.email, "passwordChanged", {});
    return presentUser(row, tenant);
  },
});
