import * as z from "zod";
import { isAdminRole } from "../../rules/roles.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { sql, update } from "../../runtime/db/sql.ts";
import { deletedView } from "../../runtime/http/fields.ts";
import { commit } from "../commit.ts";
import { assertMayGrant, keptRulesRemain } from "../delegation.ts";
import { tellUser } from "../notices.ts";
import { revokeInvitationsBy, revokeInvitationsTo } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";
import { assertRecentSignIn, type Recency } from "../restrictions.ts";
import { type Route, route } from "../route.ts";
import { spellingsOf } from "../spellings.ts";
import { createUser } from "./create.ts";
import { endTokens, setEmail, setPassword } from "./credentials.ts";
import { anOwnerRemains, assertMayAdmit, assertMayChange, assertNoGuest, findManageableUser } from "./guards.ts";
import { hashNewPassword, passwordChangedView } from "./password.ts";
import {
  emailIsFree,
  findUser,
  hasFactor,
  isVerified,
  presentUser,
  type UserRow,
  userById,
  usersOf,
  userView,
} from "./rows.ts";
import { newPassword, userFields } from "./schemas.ts";

/**
 * For changing one's own email address or deleting oneself. Scripts do both with a developer token, so a user without a
 * factor is asked only where a mailed code signs in: there, whoever sets the email address has the account.
 */
const ownAccountRecency = ({ tenant }: Scope): Recency =>
  tenant.settings.emailCodeEnabled ? "always" : "with a second factor";

const updateUser = route({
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
      tellUser(scope, user.email, "Your email address was changed", `It is now ${newEmail}.`);
    if (hash && hasFactor(user)) tellUser(scope, user.email, "Your password was changed");
    return presentUser(row, tenant);
  },
});

async function setPasswordOf(scope: Scope, id: string, password: string, field: string) {
  const { user, stillHolds } = await findManageableUser(scope, id);
  assertNoGuest(user);
  await commit(scope, {
    action: "user.set_password",
    targetId: id,
    onlyUser: id,
    requires: stillHolds,
    writes: setPassword(scope, user, hashNewPassword(scope.tenant, { email: user.email, password }, field)),
  });
  if (hasFactor(user)) tellUser(scope, user.email, "Your password was changed");
  return { passwordChanged: true };
}

export const userRoutes = [
  route({
    name: "createUser",
    summary: "Create a user; a member unless a role is given",
    method: "POST",
    path: "/api/auth/tenant/users",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    body: userFields,
    output: userView,
    status: 201,
    async handle(scope, { body: { role = "member", ...fields } }) {
      assertMayAdmit(scope, role);
      if (fields.permissions) assertMayGrant(scope.principal, fields.permissions);
      const passwordHash = hashNewPassword(scope.tenant, fields);
      const user = { ...fields, role, passwordHash, isChosenByAdmin: isAdminRole(scope.principal.role) };
      return presentUser(await createUser(scope, "user.create", user), scope.tenant);
    },
  }),

  route({
    name: "listUsers",
    summary: "List users",
    method: "GET",
    path: "/api/auth/tenant/users",
    audience: "userManagers",
    query: pageQuery.extend({
      includeGuests: z.enum(["true", "false"]).optional().describe("Otherwise a guest is found only by their id"),
      search: z
        .string()
        .trim()
        .max(254)
        .optional()
        .describe("Part of an email address or a name, or an id or its first 8 characters"),
    }),
    output: userView,
    paged: true,
    handle(scope, { query: { search = "", includeGuests, ...query } }) {
      const byId = sql`(${search.length >= 8} AND instr(id, ${search.toLowerCase()}) = 1)`;
      const byText = search
        ? sql`(instr(email, ${search.toLowerCase()}) OR instr(lower(name), lower(${search})))`
        : true;
      const matching = sql`AND (${byId} OR (${byText} AND (${includeGuests === "true"} OR NOT is_guest)))`;
      const present = (row: UserRow) => presentUser(row, scope.tenant);
      return readPage(scope.call, query, { rows: sql`${usersOf(scope)} ${matching}`, present });
    },
  }),

  route({
    name: "getUser",
    summary: "Read a user",
    method: "GET",
    path: "/api/auth/tenant/users/:id",
    audience: "userManagers",
    output: userView,
    handle: async (scope, { params }) => presentUser(await findUser(scope, params.id), scope.tenant),
  }),

  updateUser,
  { ...updateUser, name: "putUser", method: "PUT" } satisfies Route,

  route({
    name: "deleteUser",
    summary: "Delete a user",
    method: "DELETE",
    path: "/api/auth/tenant/users/:id",
    audience: "userManagers",
    output: deletedView,
    async handle(scope, { params: { id } }) {
      if (id === scope.principal.id) assertRecentSignIn(scope.principal, ownAccountRecency(scope));
      const { user, stillHolds } = await findManageableUser(scope, id);
      await commit(scope, {
        action: "user.delete",
        targetId: id,
        onlyUser: id,
        details: { email: user.email },
        requires: [...stillHolds, anOwnerRemains(scope, user)],
        writes: [sql`DELETE FROM users WHERE id = ${id}`, revokeInvitationsTo(scope, spellingsOf(user.email))],
      });
      return { id, deleted: true };
    },
  }),

  route({
    name: "setUserPassword",
    summary: "Set a user's password and end all of their tokens",
    method: "PATCH",
    path: "/api/auth/tenant/users/:id/reset-password",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({ new_password: newPassword }),
    output: passwordChangedView,
    handle: (scope, { params, body }) => setPasswordOf(scope, params.id, body.new_password, "new_password"),
  }),

  route({
    name: "putUserPassword",
    summary: "Set a user's password and end all of their tokens",
    method: "PUT",
    path: "/api/auth/tenant/users/:id/password",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({ password: newPassword }),
    output: passwordChangedView,
    handle: (scope, { params, body }) => setPasswordOf(scope, params.id, body.password, "password"),
  }),
];
